import type { Lookup } from '../lookups/lookups.js';
import { inOption } from './check-names.js';
import { namedType } from '../types/description.js';
import type { SchemaTypes } from '../types/schema-types.js';

/** Type → the root field that fetches one by id, or `true` to infer them from the schema. */
export type LookupsOption = boolean | Readonly<Record<string, string>>;

export function findLookups(owner: string, types: SchemaTypes, option: LookupsOption | undefined): Lookup[] {
  if (option === true) return inferLookups(types);
  const lookups: Lookup[] = [];
  for (const [name, field] of Object.entries(option || {})) {
    inOption(owner, `lookups.${name}`, () => {
      types.assertKnown(name);
      types.assertKnown(types.root('query'), field);
      for (const type of types.objectTypes(name)!) {
        const lookup = lookupBy(types, type, field);
        if (typeof lookup === 'string') throw new Error(lookup);
        lookups.push(lookup);
      }
    });
  }
  return lookups;
}

/** The lookup, or why the field cannot be one. */
function lookupBy(types: SchemaTypes, type: string, name: string): Lookup | string {
  const field = types.describe(types.root('query'), name)!;
  const [key, ...otherKeys] = types.keyFields(type) ?? [];
  if (key === undefined || otherKeys.length > 0)
    return `${type} is not identified by one field; see keyFields.`;
  if (field.type.startsWith('[') || !types.objectTypes(namedType(field.type))?.includes(type)) {
    return `"${name}" returns ${field.type}, not one ${type}.`;
  }
  const args = [...(field.args ?? [])];
  const required = args.filter(([, arg]) => arg.type.endsWith('!') && !('defaultValue' in arg));
  const [argument, described] =
    args.find(([each]) => each === key) ?? args.find(([each]) => each === 'id') ?? required[0] ?? [];
  const isScalar = types.schema.types.get(described?.type.replace('!', '') ?? '')?.kind === 'SCALAR';
  if (argument === undefined || !isScalar || required.some(([each]) => each !== argument)) {
    return `"${name}" cannot be called with a ${type}'s ${key} alone.`;
  }
  return { type, field: name, argument, takesInt: namedType(described!.type) === 'Int' };
}

/** Only `book(id:)` is taken for Book's lookup: `publishedBook(id:)` may filter, and `author(id:)` take any id. */
function inferLookups(types: SchemaTypes): Lookup[] {
  return [...(types.schema.types.get(types.root('query'))?.fields ?? [])].flatMap(([name, field]) => {
    const type = namedType(field.type);
    const key = types.keyFields(type)?.[0];
    if (key === undefined) return [];
    const spelling = new RegExp(`^(get|find)?_?${type}_?(by_?${key})?$`, 'i');
    const lookup = spelling.test(name) && lookupBy(types, type, name);
    return typeof lookup === 'object' && lookup.argument === key ? [lookup] : [];
  });
}
