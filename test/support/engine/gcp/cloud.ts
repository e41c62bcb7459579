import { Props, rewrite } from "../values";
import { schemaOf } from "./facts";
import { withDefaults } from "./inputs";
import { canonical, collectionOf, idOf, kindOf, numbered, PROJECT, serviceOf } from "./links";
import { CloudResource, isForwardingRule, refusals, userOf } from "./rules";

/** A request to change something at Google. */
export interface Call {
  op: "create" | "update" | "delete";
  /** The class name, such as `TrustConfig`. */
  kind: string;
  urn: string;
  props: Props;
}

const STORED_WITH_NUMBER = /^(mtlsPolicy\.clientValidationTrustConfig|trustConfig|clientCertificate|certificates\[\])$/;

/** Google's side: the resources that exist, and the rules for changing them. */
export class Cloud {
  private readonly resources = new Map<string, CloudResource>();
  private addresses = 0;

  /** Every change that was asked for, refused ones included. */
  readonly calls: Call[] = [];
  /** While this is set, the calls that it picks fail and change nothing. */
  failWhen?: (call: Call) => boolean;
  /** Runs after every change, to look at the states that an update passes through. */
  afterChange?: (call: Call) => void;
  /** More outputs for a type, by its token. */
  readonly outputs: Record<string, (props: Props) => Props> = {};
  /** Answers for functions, by their tokens. */
  readonly functions: Record<string, (args: Props) => Props> = {};

  /** The resources of a class, such as `TrustConfig`, or all of them. */
  all(kind?: string | RegExp): CloudResource[] {
    const matches = (name: string) => (typeof kind === "string" ? name === kind : (kind?.test(name) ?? true));
    return [...this.resources.values()].filter(({ type }) => matches(kindOf(type)));
  }

  one(kind: string | RegExp): CloudResource {
    const found = this.all(kind);
    if (found.length !== 1) throw new Error(`Expected one ${kind}, found ${found.length}.`);
    return found[0]!;
  }

  get(link: string): CloudResource | undefined {
    return this.resources.get(canonical(link));
  }

  /** Adds a resource that was made outside the stack. */
  seed(type: string, props: Props): CloudResource {
    const schema = schemaOf(type);
    return this.create("", type, { project: PROJECT, ...(schema ? withDefaults(schema, props) : props) });
  }

  create(urn: string, type: string, props: Props): CloudResource {
    return this.change({ op: "create", kind: kindOf(type), urn, props }, () => {
      const id = idOf(type, props);
      if (this.resources.has(id)) throw new Error(`Error 409: ${id} already exists`);
      return this.store({ id, type, props: { ...this.chosenByGoogle(id, type, props), ...props } });
    });
  }

  update(urn: string, id: string, props: Props): CloudResource {
    const { type } = this.existing(id);
    return this.change({ op: "update", kind: kindOf(type), urn, props }, () => {
      // The provider builds the URL from the new inputs, so a changed location names nothing.
      if (schemaOf(type)) this.existing(idOf(type, props));
      if (kindOf(type) === "ServerTlsPolicy") throw new Error(`Error 400: ${id} cannot be updated`);
      return this.store({ id, type, props });
    });
  }

  delete(urn: string, id: string): void {
    const resource = this.get(id);
    if (!resource) return;
    this.change({ op: "delete", kind: kindOf(resource.type), urn, props: resource.props }, () => {
      const user = userOf(resource, this.all());
      if (user) throw new Error(`Error 400: ${id} is used by ${user.id}, resourceInUseByAnotherResource`);
      this.resources.delete(resource.id);
    });
  }

  private existing(id: string): CloudResource {
    const resource = this.get(id);
    if (!resource) throw new Error(`Error 404: ${id} was not found`);
    return resource;
  }

  private change<T>(call: Call, apply: () => T): T {
    this.calls.push(call);
    if (this.failWhen?.(call)) throw new Error(`Error 503: injected failure to ${call.op} a ${call.kind}`);
    const result = apply();
    this.afterChange?.(call);
    return result;
  }

  private store(resource: CloudResource): CloudResource {
    const others = this.all().filter(({ id }) => id !== resource.id);
    const reasons = [...refusals(resource, others)];
    if (reasons.length > 0) throw new Error(`Error 400: ${reasons.join("; ")}`);
    const props = rewrite(resource.props, ({ value, field }) =>
      STORED_WITH_NUMBER.test(field) && typeof value === "string" ? numbered(value) : value,
    );
    const stored = { ...resource, props };
    this.resources.set(stored.id, stored);
    return stored;
  }

  private chosenByGoogle(id: string, type: string, props: Props): Props {
    const chosen: Props = {};
    const allocate = () => `${props.ipVersion === "IPV6" ? "2001:db8::" : "203.0.113."}${++this.addresses}`;
    if (serviceOf(type) === "compute") chosen.selfLink = `https://www.googleapis.com/compute/v1/${id}`;
    if (collectionOf(id) === "addresses") chosen.address = allocate();
    if (isForwardingRule({ id, type, props }) && !props.ipAddress) chosen.ipAddress = allocate();
    if (kindOf(type) === "Membership") chosen.name = id;
    if (kindOf(type) === "DnsAuthorization") {
      const data = `${props.name}.authorize.certificatemanager.goog.`;
      chosen.dnsResourceRecords = [{ name: `_acme-challenge.${props.domain}.`, type: "CNAME", data }];
    }
    return { ...chosen, ...this.outputs[type]?.(props) };
  }
}
