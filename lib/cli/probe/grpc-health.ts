// The two messages of grpc.health.v1.Health/Check have one field each, which does not justify a gRPC library.

export const HEALTH_PATH = "/grpc.health.v1.Health/Check";

const SERVING_STATUSES = ["UNKNOWN", "SERVING", "NOT_SERVING", "SERVICE_UNKNOWN"];
const [SERVICE_TAG, STATUS_TAG] = [0x0a, 0x08];
const FRAME_HEADER_BYTES = 5;

/** Takes an ASCII name of less than 16 KiB, whose length fits a varint of two bytes. */
export function healthRequest(service: string): Buffer {
  const { length } = service;
  const varint = length < 0x80 ? [length] : [0x80 | (length & 0x7f), length >> 7];
  const message = Buffer.from(service ? [SERVICE_TAG, ...varint, ...Buffer.from(service)] : []);
  const header = Buffer.alloc(FRAME_HEADER_BYTES);
  header.writeUInt32BE(message.length, 1);
  return Buffer.concat([header, message]);
}

/** The name of the status in a response's body. */
export function servingStatus(body: Buffer): string {
  const [tag, status = 0] = body.subarray(FRAME_HEADER_BYTES);
  return (tag === STATUS_TAG && SERVING_STATUSES[status]) || "UNKNOWN";
}
