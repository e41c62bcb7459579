export { startGrpcBackend, startHttpsBackend, type BackendOptions, type Echo } from "./backends";
export { admits, grpcChat, grpcSay, httpsEcho, httpsGet, type Caller } from "./clients";
export type { Endpoints } from "./envoy-clusters";
export { listen, type Running } from "./listen";
export { deploy, startLoadBalancer, type LoadBalancer } from "./load-balancer";
