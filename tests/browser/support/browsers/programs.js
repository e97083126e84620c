// Finding a browser's programs.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Throws if the program is missing, so that no browser is ever skipped. */
export function findProgram(name, debianPackage) {
  const candidates = process.env.PATH.split(delimiter).map((folder) => join(folder, name));
  const found = candidates.find(existsSync);
  if (!found) throw new Error(`${name} is not on the PATH; install ${debianPackage}`);
  return found;
}
