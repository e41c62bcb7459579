import type { RunOptions } from "pulumi-gcp-mtls/testing";

// A descriptor set that names the two services and nothing else. It serves the offline run, not a deployment.
const options: RunOptions = {
  config: { "project:descriptorSet": "ChESB2VjaG8udjEyBgoERWNobwoaEg5ncnBjLmhlYWx0aC52MTIICgZIZWFsdGg=" },
};
export default options;
