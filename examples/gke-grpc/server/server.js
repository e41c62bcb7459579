const { X509Certificate } = require("node:crypto");
const { readFileSync } = require("node:fs");
const { isIPv6 } = require("node:net");
const { hostname } = require("node:os");
const { promisify } = require("node:util");
const grpc = require("@grpc/grpc-js");
const protoLoader = require("@grpc/proto-loader");

const protos = grpc.loadPackageDefinition(
  protoLoader.loadSync(["echo.proto", "health.proto"], { includeDirs: [__dirname], enums: String, defaults: true }),
);
const { Echo } = protos.echo.v1;
const { Health } = protos.grpc.health.v1;

function echoService(name) {
  const reply = (call, { message }) => {
    const peer = call.getAuthContext()?.sslPeerCertificate;
    const metadata = Object.entries(call.metadata.toJSON()).map(([key, values]) => [key, values.join(",")]);
    return {
      message,
      metadata: Object.fromEntries(metadata),
      peerSubject: peer?.raw ? new X509Certificate(peer.raw).subject?.replaceAll("\n", ", ") : "",
      server: name,
    };
  };
  return {
    say: (call, respond) => respond(null, reply(call, call.request)),
    chat(call) {
      call.on("data", (request) => call.write(reply(call, request)));
      call.on("end", () => call.end());
    },
  };
}

const healthService = {
  check: ({ request }, respond) =>
    ["", "echo.v1.Echo"].includes(request.service)
      ? respond(null, { status: "SERVING" })
      : respond({ code: grpc.status.NOT_FOUND, details: "unknown service" }),
};

/**
 * Starts the server, and resolves to its two ports and a function that stops it.
 *
 * Google's health checks present no certificate, so they get a port of their own that serves nothing else.
 *
 * @param {object} options
 * @param {string} [options.certificate] The server's certificate, followed by its intermediates.
 * @param {string} [options.privateKey] Its key.
 * @param {string} [options.clientCa] The CAs whose clients may connect: those that issue the load balancer's certificate.
 * @param {boolean} [options.plaintext] Serve without TLS, behind a proxy that ends it. Replaces the three above.
 * @param {boolean} [options.healthTls] Serve the health port over TLS, still asking for no certificate.
 * @param {string} [options.host] The address to listen on. Loopback by default.
 * @param {number} [options.port] The serving port, 8443 by default. 0 picks a free one.
 * @param {number} [options.healthPort] The health port, 8444 by default. 0 picks a free one.
 * @param {string} [options.name] What replies call this server. The host name by default.
 */
async function start(options) {
  const { certificate, privateKey, clientCa, plaintext = false, healthTls = false } = options;
  const { host = "127.0.0.1", port = 8443, healthPort = 8444, name = hostname() } = options;
  if (!plaintext && !(certificate && privateKey && clientCa)) {
    throw new Error("The server needs a certificate, its private key and the CAs of its clients.");
  }
  const insecure = grpc.ServerCredentials.createInsecure();
  const tls = (ca) =>
    grpc.ServerCredentials.createSsl(
      ca ? Buffer.from(ca) : null,
      [{ cert_chain: Buffer.from(certificate), private_key: Buffer.from(privateKey) }],
      Boolean(ca),
    );

  const [serving, health] = [new grpc.Server(), new grpc.Server()];
  serving.addService(Echo.service, echoService(name));
  serving.addService(Health.service, healthService);
  health.addService(Health.service, healthService);

  const address = isIPv6(host) ? `[${host}]` : host;
  const listen = (server, on, credentials) => promisify(server.bindAsync).call(server, `${address}:${on}`, credentials);
  return {
    port: await listen(serving, port, plaintext ? insecure : tls(clientCa)),
    healthPort: await listen(health, healthPort, healthTls ? tls() : insecure),
    /** Ends calls in progress, unless `drain` is set. */
    async stop({ drain = false } = {}) {
      health.forceShutdown();
      if (drain) await promisify(serving.tryShutdown).call(serving);
      else serving.forceShutdown();
    },
  };
}

async function main(env) {
  const file = (path) => path && readFileSync(path, "utf8");
  const server = await start({
    certificate: file(env.TLS_CERT_FILE),
    privateKey: file(env.TLS_KEY_FILE),
    clientCa: file(env.TLS_CLIENT_CA_FILE),
    plaintext: env.PLAINTEXT === "true",
    healthTls: env.HEALTH_TLS === "true",
    host: env.BIND_ADDRESS,
    port: env.PORT ? Number(env.PORT) : undefined,
    healthPort: env.HEALTH_PORT ? Number(env.HEALTH_PORT) : undefined,
  });
  console.log(`Serving on port ${server.port}, health checks on port ${server.healthPort}`);
  process.once("SIGTERM", () => server.stop({ drain: true }));
}

if (require.main === module) {
  main(process.env).catch((error) => {
    console.error(error.message);
    process.exit(1);
  });
}

module.exports = { start, Echo, Health };
