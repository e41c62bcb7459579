import { execFile } from "node:child_process";
import { cpSync, existsSync } from "node:fs";
import * as path from "node:path";
import { promisify } from "node:util";
import { scratchDirectory } from "./scratch";
import { ROOT } from "./tools";

/** Runs a command as from a user's shell, without the settings that `npm run` gave this process. */
export async function run(command: string, args: string[], cwd: string, extraEnv = {}): Promise<string> {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|command|config_(local_prefix|prefix)$)|INIT_CWD)/.test(name),
  );
  const env = { ...Object.fromEntries(inherited), ...extraEnv };
  try {
    return (await promisify(execFile)(command, args, { cwd, env, maxBuffer: Infinity })).stdout;
  } catch (failure) {
    throw Object.assign(failure, { message: `${failure.message}\n${failure.stdout}` });
  }
}

/** A new repository of the files that git would commit, so that uncommitted work is tested too. */
export async function freshClone(): Promise<string> {
  const clone = scratchDirectory();
  const files = (await run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], ROOT)).split("\0");
  for (const file of files)
    if (file && existsSync(path.join(ROOT, file))) cpSync(path.join(ROOT, file), path.join(clone, file));
  const git = (...args: string[]) =>
    run("git", ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args], clone);
  await git("init");
  await git("add", "--all");
  await git("commit", "--no-gpg-sign", "--message", "Copy");
  return clone;
}
