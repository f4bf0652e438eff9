import { isObjectType, type GraphQLSchema } from 'graphql';
import type { Abilities } from '../../core/upstream/identify.js';

/**
 * What may be added to an operation in shadow mode, where no resolver may run for the cache's sake and none may see
 * that anything was added: the key fields that only read a property. `schema` is undefined unless graphql-js runs it.
 */
export function passiveAbilities(schema: GraphQLSchema | undefined): Abilities {
  return {
    metadata: false,
    canHide: true,
    isPassive(name, field) {
      const type = schema?.getType(name);
      return isObjectType(type) && !type.getFields()[field]!.resolve;
    },
  };
}
