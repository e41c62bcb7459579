import * as gcp from "@pulumi/gcp";

export { ip } from "./headline";
export const project = gcp.config.project;
