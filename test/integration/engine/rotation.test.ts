import assert from "node:assert/strict";
import { PROJECT_NUMBER, Result, TestStack } from "../../support/engine";
import { pending, safeUpdate } from "../../support/engine/safe-update";
import { HOST, negId, pki, Service, serviceProgram } from "../../support/engine/service";
import { daysFromNow, makeCa, makeClient, makeServer } from "../../support/pki";

const POLICY_SWAP = ["replace ServerTlsPolicy", "update TargetHttpsProxy"];

const order = ({ calls }: Result) => calls.map(({ op, kind }) => `${op} ${kind}`);

describe("changes to a deployed load balancer", () => {
  let stack: TestStack;
  let current: Service = {};
  let first: Result;

  /** Each change builds on those before it, as in the life of a real stack. */
  const change = (patch: Service) => safeUpdate(stack, serviceProgram((current = { ...current, ...patch })));
  const policy = () => stack.cloud.one("ServerTlsPolicy").props;
  const clientCas = (field: "trustAnchors" | "intermediateCas"): string[] =>
    stack.cloud
      .get(policy().mtlsPolicy.clientValidationTrustConfig)!
      .props.trustStores[0][field].map((entry: any) => entry.pemCertificate)
      .sort();

  before(async () => {
    stack = await TestStack.create();
    const preview = await stack.preview(serviceProgram());
    first = await change({});
    assert.deepEqual(preview.changes, first.changes, "the preview lists what the update does");
  });
  after(() => stack.close());

  it("deploys without a warning, and links the policy by project number", async () => {
    assert.deepEqual(first.logs("warning"), []);
    assert.match(policy().mtlsPolicy.clientValidationTrustConfig, new RegExp(`^projects/${PROJECT_NUMBER}/`));
    assert.deepEqual(await stack.outputs(), { ip: stack.cloud.one("GlobalForwardingRule").props.ipAddress });
  });

  it("does nothing on a second run", async () => {
    assert.deepEqual(pending(await change({})), []);
  });

  describe("of the clients' CAs", () => {
    const next = makeCa("next root", undefined, { notAfter: new Date("2099-03-04T12:00:00Z") });
    const both = { trustAnchors: [pki.root.pem, next.pem] };

    /** The lines that a diff adds or removes. */
    const marked = ({ stdout }: Result, sign: "+" | "-") =>
      stdout
        .split("\n")
        .filter((line) => line.trimStart().startsWith(`${sign} `))
        .join("\n");

    it("adds a root in place, and the diff names it", async () => {
      const preview = await stack.preview(serviceProgram({ ...current, clients: both }));
      assert.match(marked(preview, "+"), /expires *: "2099-03-04[^]*subject *: "CN=next root"/);
      assert.equal(marked(preview, "-"), "");

      assert.deepEqual((await change({ clients: both })).changes, ["update TrustConfig"]);
      assert.deepEqual(clientCas("trustAnchors"), [...both.trustAnchors].sort());
    });

    it("shows no diff at all for reformatted and reordered PEM", async () => {
      const crlf = (pem: string) => `# exported\r\n${pem.replaceAll("\n", "\r\n")}`;
      const sec1 = ({ key }: typeof pki.server) => key.export({ type: "sec1", format: "pem" }).toString();
      const reformatted = serviceProgram({
        clients: {
          trustAnchors: [crlf(next.pem) + pki.root.pem.trim()],
          intermediateCas: [btoa(pki.intermediate.pem)],
        },
        backendMtls: {
          trustAnchors: undefined,
          intermediateCas: undefined,
          bundles: [crlf(pki.intermediate.pem + pki.root.pem)],
          clientCertificate: {
            certificate: crlf(pki.loadBalancer.pair.certificate),
            privateKey: sec1(pki.loadBalancer),
          },
        },
        loadBalancer: {
          serverCertificates: [{ certificate: crlf(pki.server.pair.certificate), privateKey: sec1(pki.server) }],
        },
        backends: { api: { groups: [`https://www.googleapis.com/compute/v1/${negId("api")}`] } },
      });
      assert.deepEqual(pending(await stack.preview(reformatted)), []);
    });

    it("takes a renewed intermediate in place", async () => {
      const renewed = makeCa("intermediate", pki.root, { key: pki.intermediate.key, notAfter: daysFromNow(360) });
      const intermediateCas = [renewed.pem];
      const { changes } = await change({ clients: { ...both, intermediateCas }, backendMtls: { intermediateCas } });
      assert.deepEqual(changes, ["update TrustConfig", "update TrustConfig"]);
      assert.deepEqual(clientCas("intermediateCas"), intermediateCas);
    });

    it("removes the old root in place, and the diff names it", async () => {
      const clients = { trustAnchors: [next.pem], intermediateCas: [] };
      const removed = marked(await stack.preview(serviceProgram({ ...current, clients })), "-");
      const expiry = pki.root.certificate.notAfter.toISOString().slice(0, 10);
      assert.match(removed, new RegExp(`expires *: "${expiry}[^]*subject *: "CN=root"`));
      assert.doesNotMatch(removed, /next root/);

      assert.deepEqual((await change({ clients })).changes, ["update TrustConfig"]);
      assert.deepEqual(clientCas("trustAnchors"), [next.pem]);
    });

    it("replaces the trust config itself: create, repoint, delete", async () => {
      assert.deepEqual(order(await change({ clientsName: "partners", clients: {} })), [
        "create TrustConfig",
        "create ServerTlsPolicy",
        "update TargetHttpsProxy",
        "delete ServerTlsPolicy",
        "delete TrustConfig",
      ]);
      assert.deepEqual(clientCas("trustAnchors"), [pki.root.pem]);
    });
  });

  describe("of certificates", () => {
    const served = () => stack.cloud.get(stack.cloud.one("CertificateMapEntry").props.certificates[0])!.props;

    it("takes a new server certificate in place", async () => {
      const { pair } = makeServer(HOST, pki.intermediate);
      assert.deepEqual(order(await change({ loadBalancer: { serverCertificates: [pair] } })), ["update Certificate"]);
      assert.deepEqual(served().selfManaged, { pemCertificate: pair.certificate, pemPrivateKey: pair.privateKey });
    });

    it("moves to a Google-managed server certificate and back", async () => {
      const managed = { name: "managed", managed: { domains: [HOST], dnsZone: "example" } };
      await change({ loadBalancer: { serverCertificates: [pki.server.pair, managed] } });
      const { changes } = await change({ loadBalancer: { serverCertificates: [managed] } });
      assert.deepEqual(changes, ["delete Certificate", "update CertificateMapEntry"]);
      assert.deepEqual(served().managed.domains, [HOST]);
      await change({ loadBalancer: {} });
      assert.equal(served().selfManaged.pemCertificate, pki.server.pair.certificate);
    });

    it("replaces the load balancer's client certificate: create, repoint, delete", async () => {
      const { pair } = makeClient("load-balancer-2", pki.intermediate);
      assert.deepEqual(order(await change({ backendMtls: { ...current.backendMtls, clientCertificate: pair } })), [
        "create Certificate",
        "create BackendAuthenticationConfig",
        "update BackendService",
        "delete BackendAuthenticationConfig",
        "delete Certificate",
      ]);
      const config = stack.cloud.get(stack.cloud.one("BackendService").props.tlsSettings.authenticationConfig)!;
      assert.equal(stack.cloud.get(config.props.clientCertificate)!.props.selfManaged.pemCertificate, pair.certificate);
    });
  });

  describe("of settings", () => {
    it("goes from strict to permissive and back", async () => {
      assert.deepEqual((await change({ clientAuth: { mode: "permissive" } })).changes, POLICY_SWAP);
      assert.equal(policy().mtlsPolicy.clientValidationMode, "ALLOW_INVALID_OR_MISSING_CLIENT_CERT");
      assert.deepEqual((await change({ clientAuth: {} })).changes, POLICY_SWAP);
      assert.equal(policy().mtlsPolicy.clientValidationMode, "REJECT_INVALID");
    });

    const replaced = ({ changes }: Result) => changes.filter((each) => !each.startsWith("update"));

    it("changes labels, replacing only the policy", async () => {
      assert.deepEqual(replaced(await change({ labels: { team: "payments" } })), ["replace ServerTlsPolicy"]);
      assert.equal(policy().effectiveLabels.team, "payments");
    });

    it("follows the provider's default labels, replacing only the policy", async () => {
      await stack.configure({ "gcp:defaultLabels": { stage: "prod" } });
      assert.deepEqual(replaced(await change({})), ["replace ServerTlsPolicy"]);
      assert.equal(policy().effectiveLabels.stage, "prod");
    });

    it("turns backend mTLS off and on", async () => {
      const tlsSettings = () => stack.cloud.one("BackendService").props.tlsSettings;
      assert.equal(order(await change({ backendMtls: false }))[0], "update BackendService");
      assert.equal(tlsSettings(), undefined);
      assert.equal(order(await change({ backendMtls: {} })).at(-1), "update BackendService");
      assert.equal(tlsSettings().sni, HOST);
    });

    it("adds and drops an allow list", async () => {
      const allow = { commonNames: ["billing"] };
      assert.deepEqual((await change({ clientAuth: { allow } })).changes, ["create AuthzPolicy"]);
      assert.deepEqual((await change({ clientAuth: {} })).changes, ["delete AuthzPolicy"]);
    });
  });

  describe("of backends", () => {
    const [billing, search] = ["billing", "search"].map((backend) => ({ pathPrefix: `/${backend}`, backend }));
    const ofServices = ({ changes }: Result) => changes.filter((each) => each.endsWith(" BackendService"));
    const groups = [negId("search"), negId("search-2")];

    it("adds two, and leaves the first alone", async () => {
      const backends = { api: {}, billing: {}, search: { groups } };
      const result = await change({ backends, loadBalancer: { routes: [billing!, search!] } });
      assert.deepEqual(ofServices(result), ["create BackendService", "create BackendService"]);
    });

    it("ignores the order of backends, groups and routes", async () => {
      const backends = { search: { groups: groups.toReversed() }, billing: {}, api: {} };
      assert.deepEqual(pending(await change({ backends, loadBalancer: { routes: [search!, billing!] } })), []);
    });

    it("removes one from the middle, and leaves the others alone", async () => {
      const result = await change({ backends: { api: {}, search: { groups } }, loadBalancer: { routes: [search!] } });
      assert.deepEqual(ofServices(result), ["delete BackendService"]);
    });
  });

  describe("at the end", () => {
    it("destroys everything", async () => {
      await stack.destroy();
      assert.deepEqual(stack.cloud.all(), []);
    });
  });
});
