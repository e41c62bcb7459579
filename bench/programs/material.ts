import { readFileSync } from "node:fs";

export interface Material {
  rootPem: string;
  intermediatePem: string;
  serverPem: string;
  serverKey: string;
  lbPem: string;
  lbKey: string;
  negId: string;
  /** 100 roots, each followed by its intermediate. */
  cas: string[];
  allowlisted: string[];
}

export const material: Material = JSON.parse(readFileSync(process.env.BENCH_MATERIAL!, "utf8"));
