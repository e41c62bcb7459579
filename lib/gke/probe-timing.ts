import type { Probe } from "../gcp/load-balancer/probe";

/** The fields that GKE's HealthCheckPolicy and BackendConfig share. */
export function probeTiming(probe: Probe): Record<string, number> {
  const { intervalSeconds, timeoutSeconds, healthyThreshold = 2, unhealthyThreshold = 2 } = probe;
  return { checkIntervalSec: intervalSeconds, timeoutSec: timeoutSeconds, healthyThreshold, unhealthyThreshold };
}
