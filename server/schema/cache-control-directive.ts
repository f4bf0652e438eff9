import { isInterfaceType, isObjectType, isUnionType, type GraphQLSchema } from 'graphql';
import { isObject } from '../../core/json.js';
import { usesOf, type Element } from './directives.js';

/** The SDL that declares `@cacheControl`. */
export const cacheControlDirective = `
  enum CacheControlScope { PUBLIC PRIVATE }
  directive @cacheControl(maxAge: Int, scope: CacheControlScope) on FIELD_DEFINITION | OBJECT | INTERFACE | UNION
`;

/** The rules that a schema states by `@cacheControl`, or in code by `extensions: { cacheControl }`. */
export function rulesInSchema(schema: GraphQLSchema): Record<string, string> {
  const rules: Record<string, string> = {};
  const read = (coordinate: string, part: Element): void => {
    const [stated] = usesOf(part, 'cacheControl');
    if (!isObject(stated)) return;
    const { maxAge, scope } = stated;
    const directives = [
      ...(typeof maxAge === 'number' ? [`max-age=${Math.max(0, maxAge)}`] : []),
      ...(/^(public|private)$/i.exec(String(scope))?.slice(0, 1) ?? []),
    ];
    if (directives.length > 0) rules[coordinate] = directives.join(', ');
  };
  for (const type of Object.values(schema.getTypeMap())) {
    if (isUnionType(type)) read(type.name, type);
    if (!isObjectType(type) && !isInterfaceType(type)) continue;
    read(type.name, type);
    for (const field of Object.values(type.getFields())) read(`${type.name}.${field.name}`, field);
  }
  return rules;
}
