// Copy this folder into your project, whose own node_modules it then uses: npm install --save-dev @pulumi/policy
import { PolicyPack } from "@pulumi/policy";
import { mtlsPolicies } from "pulumi-gcp-mtls/policy";

new PolicyPack("mtls", {
  policies: mtlsPolicies({
    // Warnings in the components, errors for this team.
    enforce: ["backend-unverified"],
    // Clients are still being given certificates there.
    waive: [{ code: "client-auth-permissive", stack: "dev" }],
  }),
});
