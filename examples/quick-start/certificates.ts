import { existsSync } from "node:fs";
import * as path from "node:path";
import type * as pulumi from "@pulumi/pulumi";
import { CertificateAuthority, IssuedCertificate, readPemFile } from "pulumi-gcp-mtls";

interface KeyPair {
  certificate: pulumi.Input<string>;
  privateKey: pulumi.Input<string>;
}

export interface Certificates {
  clientCas: pulumi.Input<string>[];
  backendCas: pulumi.Input<string>[];
  server: KeyPair;
  loadBalancer: KeyPair;
  /** Checked against the CAs and the host name. */
  backendCertificate?: pulumi.Input<string>;
  /** What to install on the backend and on a first client, when they were generated here. */
  backendKey?: pulumi.Input<string>;
  client?: KeyPair;
}

export function generateCertificates(host: string): Certificates {
  const root = new CertificateAuthority("root", { commonName: "Quick start root" });
  const issuer = new CertificateAuthority("issuing", { commonName: "Quick start issuing CA", issuer: root });
  // The second hop has a root of its own, so that no client's certificate opens the backend directly.
  const internal = new CertificateAuthority("internal", { commonName: "Quick start internal root" });
  const server = (name: string, ca: CertificateAuthority): KeyPair =>
    new IssuedCertificate(name, { issuer: ca, usage: "server", commonName: name, dnsNames: [host] });
  const client = (name: string, ca: CertificateAuthority): KeyPair =>
    new IssuedCertificate(name, { issuer: ca, usage: "client", commonName: name });
  const backend = server("backend", internal);
  return {
    clientCas: [issuer.caBundle],
    backendCas: [internal.caBundle],
    server: server("server", issuer),
    client: client("client", issuer),
    loadBalancer: client("load-balancer", internal),
    backendCertificate: backend.certificate,
    backendKey: backend.privateKey,
  };
}

const CERTIFICATE = ["crt", "pem", "cer", "der", "p7b"];

/** Reads CAs and two key pairs by their usual names. A part that the directory lacks is named in the error. */
export function readCertificates(directory: string): Certificates {
  const find = (names: string[], extensions: string[]): string[] =>
    names
      .flatMap((name) => extensions.map((extension) => path.join(directory, `${name}.${extension}`)))
      .filter(existsSync);
  const missing: string[] = [];
  const read = (names: string[], extensions: string[]): string[] => {
    const files = find(names, extensions);
    if (files.length === 0) missing.push(names.map((name) => `${name}.${extensions[0]}`).join(" or "));
    return files.map(readPemFile);
  };
  const pair = (...names: string[]): KeyPair => {
    const present = names.filter((name) => find([name], CERTIFICATE).length > 0).slice(0, 1);
    const chosen = present.length > 0 ? present : names;
    return { certificate: read(chosen, CERTIFICATE)[0]!, privateKey: read(chosen, ["key"])[0]! };
  };

  const cas = [...read(["ca", "root"], CERTIFICATE), ...find(["intermediate", "int"], CERTIFICATE).map(readPemFile)];
  const certificates = {
    clientCas: cas,
    backendCas: cas,
    server: pair("server"),
    backendCertificate: find(["backend"], CERTIFICATE).map(readPemFile)[0],
    loadBalancer: pair("load-balancer", "client"),
  };
  if (missing.length > 0) throw new Error(`${directory} lacks these files: ${missing.join("; ")}.`);
  return certificates;
}
