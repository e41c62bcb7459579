/** A port of the sidecar. */
export interface SidecarPort {
  /** Its number. */
  containerPort: number;
}

/** What a probe of the sidecar connects to. */
export interface SidecarProbeTarget {
  /** The port. */
  port: number;
  /** The path of an HTTP probe. */
  path?: string;
  /** The scheme of an HTTP probe. */
  scheme?: string;
}

/** A probe of the sidecar. */
export interface SidecarProbe {
  /** Passes on status 200. */
  httpGet?: SidecarProbeTarget;
  /** Passes when a connection opens. */
  tcpSocket?: SidecarProbeTarget;
  /** Seconds between probes. */
  periodSeconds: number;
  /** Failures in a row that count. */
  failureThreshold: number;
}

/** A file that the sidecar mounts. */
export interface SidecarMount {
  /** The pod's volume. */
  name: string;
  /** Where the file appears. */
  mountPath: string;
  /** Its key in the volume. */
  subPath: string;
  /** Always true. */
  readOnly: boolean;
}

/** The ESPv2 proxy, as an item of a pod's `containers`. */
export interface Sidecar {
  /** The container's name. */
  name: string;
  /** Its image. */
  image: string;
  /** Its flags. */
  args: string[];
  /** The port that the load balancer calls. */
  ports: SidecarPort[];
  /** Its certificate and key, from the pod's volume `esp-tls`. */
  volumeMounts: SidecarMount[];
  /** Passes while the application's health service answers SERVING. */
  readinessProbe: SidecarProbe;
  /** Passes while the proxy listens. */
  livenessProbe: SidecarProbe;
}

/** The proxy answers here for the application. The transcoded `/v1/health` gives 200 even for NOT_SERVING. */
export const HEALTH_PATH = "/healthz";

const TLS_DIRECTORY = "/etc/esp/tls";

interface SidecarSettings {
  serviceName: string;
  configId: string;
  port: number;
  backendPort: number;
  image?: string;
}

export function sidecarOf({ serviceName, configId, port, backendPort, image }: SidecarSettings): Sidecar {
  return {
    name: "esp",
    image: image ?? "gcr.io/endpoints-release/endpoints-runtime:2",
    args: [
      `--listener_port=${port}`,
      `--backend=grpc://127.0.0.1:${backendPort}`,
      `--service=${serviceName}`,
      // A new configuration then arrives as a rolling update, with the deployment that made it.
      "--rollout_strategy=fixed",
      `--version=${configId}`,
      `--ssl_server_cert_path=${TLS_DIRECTORY}`,
      `--healthz=${HEALTH_PATH.slice(1)}`,
      "--health_check_grpc_backend",
      // An idle pod would otherwise be asked once a minute.
      "--health_check_grpc_backend_no_traffic_interval=5s",
    ],
    ports: [{ containerPort: port }],
    // ESPv2 wants other file names than a TLS Secret has.
    volumeMounts: ["crt", "key"].map((type) => ({
      name: "esp-tls",
      mountPath: `${TLS_DIRECTORY}/server.${type}`,
      subPath: `tls.${type}`,
      readOnly: true,
    })),
    readinessProbe: { httpGet: { port, path: HEALTH_PATH, scheme: "HTTPS" }, periodSeconds: 5, failureThreshold: 2 },
    // Restarting the proxy would not heal the application.
    livenessProbe: { tcpSocket: { port }, periodSeconds: 10, failureThreshold: 12 },
  };
}
