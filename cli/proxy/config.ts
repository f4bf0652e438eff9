import { resolve } from 'node:path';
import { isObject, type JsonObject } from '../../core/json.js';
import { BadInput, messageOf } from '../command.js';
import { readText } from '../files/read-text.js';
import { parseJson } from '../files/syntax.js';

const SET_BY_THE_PROXY = ['schema', 'rootValue', 'execute'];

/** `QuellCache`'s options, from JSON or from a module's default export. */
export async function loadConfig(path: string): Promise<JsonObject> {
  const { text } = await readText(path);
  const config = /\.[cm]?[jt]s$/i.test(path) ? await defaultExportOf(path) : parseJson(path, text);
  if (!isObject(config))
    throw new BadInput(`${path}: It must be an object of options, or export one as its default.`);
  const misplaced = SET_BY_THE_PROXY.find((name) => name in config);
  if (misplaced)
    throw new BadInput(`${path}: A proxy takes no "${misplaced}": the upstream server has its own.`);
  const { upstream = {}, costParameters = {} } = config;
  if (!isObject(upstream) || 'url' in upstream)
    throw new BadInput(
      `${path}: "upstream" must be an object with no "url". The URL is the command's argument.`,
    );
  if (!isObject(costParameters)) throw new BadInput(`${path}: "costParameters" must be an object.`);
  return config;
}

async function defaultExportOf(path: string): Promise<unknown> {
  const { createJiti } = await import('jiti');
  const filename = resolve(path);
  return createJiti(filename, { fsCache: false })
    .import(filename, { default: true })
    .catch((error: unknown) => {
      throw new BadInput(`${path}: The module failed to load. ${messageOf(error).trim()}`);
    });
}
