// Reads the names of the services in a protobuf FileDescriptorSet, and nothing else of it.
import { attempt } from "../../pki/asn1";

const FIELD = { file: 1, package: 2, service: 6, serviceName: 1 };
const FIXED_LENGTHS: Record<number, number> = { 1: 8, 5: 4 };

/** The full names of its services, or nothing when the bytes are no descriptor set. */
export function servicesIn(descriptorSet: Buffer): string[] | undefined {
  return attempt(() => {
    const files = valuesOf(descriptorSet, FIELD.file);
    if (files.length === 0) throw new Error("No files");
    return files.flatMap((file) =>
      valuesOf(file, FIELD.service).map((service) =>
        [...valuesOf(file, FIELD.package), ...valuesOf(service, FIELD.serviceName)].join("."),
      ),
    );
  });
}

/** The values of one length-delimited field. Throws on malformed bytes. */
function valuesOf(message: Buffer, field: number): Buffer[] {
  const values: Buffer[] = [];
  let offset = 0;
  const varint = (): number => {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = message.readUInt8(offset++);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  };
  while (offset < message.length) {
    const tag = varint();
    const type = tag % 8;
    if (type === 0) {
      varint();
      continue;
    }
    const length = type === 2 ? varint() : FIXED_LENGTHS[type];
    if (length === undefined || !(offset + length <= message.length)) throw new Error("Malformed field");
    if (tag === field * 8 + 2) values.push(message.subarray(offset, offset + length));
    offset += length;
  }
  return values;
}
