import type * as pulumi from "@pulumi/pulumi";
import { derive } from "../../component/checks";
import { sortedEntries } from "../../component/sorting";
import type { Report } from "../../findings";
import { judgeHeaderName, planIdentityHeaders } from "../identity-headers";
import type { Context } from "./context";

interface Header {
  name: string;
  value: pulumi.Input<string>;
}

/** Each kind carries its headers in one of two places; the inputs for the other are empty. */
export interface Headers {
  urlMap: { headerAction?: object };
  backendService: { customRequestHeaders?: pulumi.Input<string>[]; customResponseHeaders?: pulumi.Input<string>[] };
}

const BACKEND_SERVICE_LIMITS = { count: 16, bytes: 8 * 1024 };

export function planHeaders(context: Context): Headers {
  const { args, kind, report } = context;
  const identity = planIdentityHeaders(
    args.identityHeaders,
    args.clientAuth.mode === "permissive",
    report.at("identityHeaders"),
  );
  const taken = [...identity.set.map(({ name }) => name), ...identity.cleared];
  const request = [...identity.set, ...checkCustom(args.requestHeaders, taken, context, report.at("requestHeaders"))];
  const response = checkCustom(args.responseHeaders, [], context, report.at("responseHeaders"));

  if (kind.advanced) {
    const headerAction = {
      requestHeadersToAdds: orNone(request.map(replacing)),
      requestHeadersToRemoves: orNone(identity.cleared),
      responseHeadersToAdds: orNone(response.map(replacing)),
    };
    return { urlMap: { headerAction }, backendService: {} };
  }
  // A backend service cannot remove a header, but overwriting it with nothing keeps out a forged one just as well.
  const blanks = identity.cleared.map((name) => ({ name, value: "" }));
  return {
    urlMap: {},
    backendService: {
      customRequestHeaders: asLines([...request, ...blanks], context, report.at("requestHeaders")),
      customResponseHeaders: asLines(response, context, report.at("responseHeaders")),
    },
  };
}

const orNone = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);

/** The API's default appends to what the client sent. */
const replacing = ({ name, value }: Header): object => ({ headerName: name, headerValue: value, replace: true });

function checkCustom(
  headers: Record<string, pulumi.Input<string>> = {},
  taken: string[],
  { kind, checks }: Context,
  report: Report,
): Header[] {
  const seen = new Set(taken.map((name) => name.toLowerCase()));
  return sortedEntries(headers).map(([name, value]) => {
    const about = report.at(name);
    const lowercase = name.toLowerCase();
    judgeHeaderName(name, about);
    if (seen.has(lowercase)) about.add("header-invalid", "An identity header or another entry has this name.");
    if (kind.advanced && ["host", "authority"].includes(lowercase))
      about.add("header-invalid", "A URL map cannot set it.");
    seen.add(lowercase);
    checks.run(value, (known) => {
      if (kind.advanced && known.trim() === "") about.add("header-invalid", "A URL map refuses a blank value.");
      if (/[{}]/.test(known.replace(/\{\{|\}\}|\{\w+\}/g, ""))) {
        about.add("header-invalid", "Its value has a brace that is no variable. Write a literal one twice.");
      }
      if (/[^\t -~]/.test(known))
        about.add("header-invalid", "Its value has a line break or a character beyond ASCII.");
    });
    return { name, value };
  });
}

function asLines(headers: Header[], { checks }: Context, report: Report): pulumi.Input<string>[] | undefined {
  const { count, bytes } = BACKEND_SERVICE_LIMITS;
  const lines = headers.map(({ name, value }) => derive(value, (known) => `${name}:${known}`));
  if (lines.length > count) {
    report.add(
      "limit-exceeded",
      `There are ${lines.length} headers, counting 14 for identity on requests; a backend service takes ${count}.`,
    );
  }
  checks.run(lines, (known) => {
    if (known.join("").length > bytes) report.add("limit-exceeded", "The headers are over a backend service's 8 KB.");
  });
  return orNone(lines);
}
