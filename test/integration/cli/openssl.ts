import { execFileSync } from "node:child_process";
import { corpusPath } from "../../support/corpus";
import { ecKey } from "../../support/pki";
import { tool } from "../../support/tools";
import { file } from "../../unit/cli/run";

/** A client of the corpus's intermediate, for subjects and extensions that the library never issues. */
export function issueWithOpenSsl(subject: string, ...extensions: string[]) {
  const openssl = (args: string[], input?: string) =>
    execFileSync(tool("openssl"), args, { input, encoding: "utf8", stdio: "pipe" });
  const privateKey = ecKey().export({ type: "pkcs8", format: "pem" }).toString();
  const request = openssl(["req", "-new", "-utf8", "-key", file(privateKey), "-subj", subject]);
  const signer = ["-CA", corpusPath("int.crt"), "-CAkey", corpusPath("int.key")];
  return {
    certificate: openssl(["x509", "-req", ...signer, "-extfile", file(extensions.join("\n"))], request),
    privateKey,
  };
}
