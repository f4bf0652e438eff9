import {
  getNullableType,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLInputObjectType,
  type GraphQLInputType,
} from 'graphql';
import type { Random } from './random.js';

/** The values that a scalar input may take, by `field.argument`, else by argument, else by type name. */
export type Samples = Readonly<Record<string, readonly unknown[]>>;

type Input = GraphQLArgument | GraphQLInputField;

interface Variable {
  name: string;
  type: GraphQLInputType;
  /** Where it is first used, as `field.argument`. */
  place: string;
  defaultText: string | undefined;
}

const STANDARD_SAMPLES: Samples = {
  Boolean: [true, false],
  Int: [0, 1, 2, 3],
  Float: [0, 1, 1.5],
  ID: [0, '0', '1', ''],
  String: ['', 'a', 'null', 'a":1,"b', 'é\n😀'],
};

/** Writes the arguments of one document, and keeps the variables that they use. */
export class Inputs {
  readonly #variables = new Map<string, Variable>();

  constructor(
    private readonly random: Random,
    private readonly samples: Samples = {},
    private readonly omit?: RegExp,
  ) {}

  /** An argument list with its brackets, or nothing. */
  arguments(owner: { name: string; args: readonly GraphQLArgument[] }): string {
    const texts = this.#choose(owner.name, owner.args).map(
      ({ name, type }) => `${name}: ${this.#literal(type, `${owner.name}.${name}`, 0.3)}`,
    );
    return texts.length ? `(${texts.join(', ')})` : '';
  }

  definition(name: string): string {
    const { type, defaultText } = this.#variables.get(name);
    return `$${name}: ${type}${defaultText === undefined ? '' : ` = ${defaultText}`}`;
  }

  /** Fresh values for some variables; one that may be left out sometimes is. */
  values(names: readonly string[]): Record<string, unknown> {
    const given = names
      .map((name) => this.#variables.get(name))
      .filter(({ type, defaultText }) => (isNonNullType(type) && !defaultText) || this.random.chance(0.65));
    return Object.fromEntries(
      this.random.shuffle(given).map(({ name, type, place }) => [name, this.#value(type, place)]),
    );
  }

  /** The required inputs and some of the others, in any order. */
  #choose<T extends Input>(owner: string, all: readonly T[]): T[] {
    const inputs = all.filter(({ name }) => !this.omit?.test(`${owner}.${name}`));
    const share = Math.min(0.5, 1.2 / inputs.length);
    const isRequired = (input: T) => isNonNullType(input.type) && input.defaultValue === undefined;
    return this.random.shuffle(inputs.filter((input) => isRequired(input) || this.random.chance(share)));
  }

  #fields(type: GraphQLInputObjectType): GraphQLInputField[] {
    return this.#choose(type.name, Object.values(type.getFields()));
  }

  #value(type: GraphQLInputType, place: string): unknown {
    if (!isNonNullType(type) && this.random.chance(0.1)) return null;
    const inner = getNullableType(type);
    if (isListType(inner)) return this.random.several(0, 3, () => this.#value(inner.ofType, place));
    if (isEnumType(inner)) return this.random.pick(inner.getValues()).name;
    if (!isInputObjectType(inner)) return this.#sample(inner.name, place);
    return Object.fromEntries(
      this.#fields(inner).map(({ name, type }) => [name, this.#value(type, `${inner}.${name}`)]),
    );
  }

  #literal(type: GraphQLInputType, place: string, variableShare: number): string {
    if (this.random.chance(variableShare)) return `$${this.#variable(type, place).name}`;
    if (!isNonNullType(type) && this.random.chance(0.1)) return 'null';
    const inner = getNullableType(type);
    if (isListType(inner)) {
      // A lone item stands for a list of one.
      if (this.random.chance(0.15)) return this.#literal(inner.ofType, place, 0);
      return `[${this.random.several(0, 3, () => this.#literal(inner.ofType, place, variableShare / 2)).join(', ')}]`;
    }
    if (isEnumType(inner)) return this.random.pick(inner.getValues()).name;
    if (!isInputObjectType(inner)) return printJson(this.#sample(inner.name, place));
    const fields = this.#fields(inner).map(
      ({ name, type }) => `${name}: ${this.#literal(type, `${inner}.${name}`, variableShare / 2)}`,
    );
    return `{${fields.join(', ')}}`;
  }

  #variable(wanted: GraphQLInputType, place: string): Variable {
    const fitting = [...this.#variables.values()].filter(
      (variable) => variable.place === place && String(variable.type) === String(wanted),
    );
    if (fitting.length && this.random.chance(0.5)) return this.random.pick(fitting);

    const defaultText = this.random.chance(0.35) ? this.#literal(wanted, place, 0) : undefined;
    // With a default, a nullable variable may stand where null may not. Sending null is then a field error.
    const type = defaultText && this.random.chance(0.5) ? getNullableType(wanted) : wanted;
    const variable = { name: `v${this.#variables.size}`, type, place, defaultText };
    this.#variables.set(variable.name, variable);
    return variable;
  }

  #sample(typeName: string, place: string): unknown {
    const own = this.samples[place] ?? this.samples[place.split('.')[1]] ?? this.samples[typeName];
    return this.random.pick(own ?? STANDARD_SAMPLES[typeName] ?? STANDARD_SAMPLES.String);
  }
}

function printJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(printJson).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const fields = Object.entries(value).map(([name, item]) => `${name}: ${printJson(item)}`);
  return `{${fields.join(', ')}}`;
}
