import * as certificatemanager from "@pulumi/gcp/certificatemanager";
import { type Checked, derive } from "../component/checks";
import type { Children } from "../component/children";
import type { Trust } from "../component/trust";
import type { Placed } from "./common";

const entries = (pems: string[]): { pemCertificate: string }[] | undefined =>
  pems.length > 0 ? pems.map((pemCertificate) => ({ pemCertificate })) : undefined;

export function createTrustConfig(
  trust: Checked<Trust>,
  placed: Placed,
  children: Children,
  keys: string[] = [],
): certificatemanager.TrustConfig {
  return children.create(certificatemanager.TrustConfig, keys, {
    ...placed,
    trustStores: derive(trust, ({ anchors, intermediates }) =>
      anchors.length > 0 ? [{ trustAnchors: entries(anchors), intermediateCas: entries(intermediates) }] : undefined,
    ),
    allowlistedCertificates: derive(trust, ({ allowlisted }) => entries(allowlisted)),
  });
}
