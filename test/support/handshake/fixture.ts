import { declareService, HOST, pki, Service } from "../engine/service";
import { Issued } from "../pki";
import { BackendOptions } from "./backends";
import { Caller } from "./clients";
import { Endpoints } from "./envoy-clusters";
import { Running } from "./listen";
import { deploy, LoadBalancer, startLoadBalancer } from "./load-balancer";

/** The intermediates travel with a certificate only when they are listed. */
export const callerWith = (client?: Issued, ...intermediates: Issued[]): Caller => ({
  ca: pki.root.pem + pki.intermediate.pem,
  host: HOST,
  certificate: client && [client, ...intermediates].map(({ pem }) => pem).join(""),
  privateKey: client?.keyPem,
});

/** A backend that the default service trusts, and that trusts its load balancer. */
export const BACKEND: BackendOptions = { ...pki.server.pair, clientCa: pki.root.pem + pki.intermediate.pem };

/** Call this in a `describe`. What it starts or is given is stopped at the end of that block. */
export function servers() {
  const running: Running[] = [];
  after(() => Promise.all(running.map((server) => server.stop())));

  async function keep<T extends Running>(starting: Promise<T>): Promise<T> {
    const server = await starting;
    running.push(server);
    return server;
  }
  const serve = async (service: Service, endpoints: Endpoints): Promise<LoadBalancer> =>
    keep(startLoadBalancer(await deploy(() => void declareService(service)), endpoints));
  return { keep, serve };
}
