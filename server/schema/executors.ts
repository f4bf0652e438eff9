import type { GraphQLSchema } from 'graphql';
import { isObject } from '../../core/json.js';

/** Throws for a schema whose fields graphql-js would answer with nulls, and no error. */
export function assertRunsOnGraphqlJs(owner: string, schema: GraphQLSchema): void {
  for (const root of [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()]) {
    for (const { name, extensions } of Object.values(root?.getFields() ?? {})) {
      const { grafast } = extensions;
      if (!isObject(grafast) || typeof (grafast.plan ?? grafast.subscribePlan) !== 'function') continue;
      throw new TypeError(
        `${owner}: ${root!.name}.${name} has a Grafast plan in place of a resolver, as in PostGraphile 5, so ` +
          'graphql-js cannot run this schema. Pass Grafast\'s executor as the option "execute".',
      );
    }
  }
}
