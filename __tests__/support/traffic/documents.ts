import {
  DirectiveLocation,
  doTypesOverlap,
  getNamedType,
  GraphQLIncludeDirective,
  GraphQLSkipDirective,
  isAbstractType,
  isCompositeType,
  isObjectType,
  isSpecifiedDirective,
  isTypeSubTypeOf,
  isUnionType,
  TypeNameMetaFieldDef,
  type GraphQLCompositeType,
  type GraphQLField,
  type GraphQLSchema,
} from 'graphql';
import { Inputs, type Samples } from './inputs.js';
import { hash, type Random } from './random.js';
import { depthOf, haveConflict, isLeaf, overlap, type SelectedField } from './selected-fields.js';

export interface DocumentOptions {
  samples?: Samples;
  /** Levels of fields that have a selection; 3. */
  depth?: number;
  /** Mostly keep to this many fields of each type, so that queries on a large schema overlap. */
  favouriteFields?: number;
  /** Matches the `Type.field`s that are never selected, and the optional `field.argument`s and `Input.field`s that are never given. */
  omit?: RegExp;
  /**
   * Keep to the shapes that people write, for a framework that misreads others: plain aliases, no field twice, no
   * fragment without a type or on a wider one, and in each selection of an object a real field that is not skipped.
   */
  ordinary?: boolean;
  /** For a caller that cannot name an operation. */
  oneOperation?: boolean;
}

export interface RandomOperation {
  kind: 'query' | 'mutation';
  /** The whole document, which may hold other operations too. */
  query: string;
  operationName: string | undefined;
  /** Gives other values at each call. */
  variables(): Record<string, unknown>;
}

interface Selection {
  text: string;
  fields: SelectedField[];
}

interface Fragment extends Selection {
  name: string;
  type: GraphQLCompositeType;
}

const ORDINARY_ALIASES = ['a', 'b'];
const ALIASES = [
  ...ORDINARY_ALIASES,
  'id',
  'id',
  '_id',
  'name',
  '__proto__',
  'constructor',
  'toString',
  '_q0_id',
  '_q0_t',
];

/** Writes a valid document whose first operation is of the given kind, and gives all its operations. */
export function randomDocument(
  schema: GraphQLSchema,
  random: Random,
  kind: RandomOperation['kind'],
  options: DocumentOptions = {},
): RandomOperation[] {
  return new DocumentWriter(schema, random, options).write(kind);
}

class DocumentWriter {
  readonly #inputs: Inputs;
  readonly #fragments: Fragment[] = [];

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly random: Random,
    private readonly options: DocumentOptions,
  ) {
    this.#inputs = new Inputs(random, options.samples, options.omit);
  }

  write(firstKind: RandomOperation['kind']): RandomOperation[] {
    const { random, schema } = this;
    const otherKind = () => (schema.getMutationType() && random.chance(0.3) ? 'mutation' : 'query');
    const hasSeveral = !this.options.oneOperation && random.chance(0.12);
    const kinds = [firstKind, ...(hasSeveral ? random.several(1, 2, otherKind) : [])];
    const isNamed = kinds.length > 1 || random.chance(0.4);

    const operations = kinds.map((kind, index) => {
      const root = kind === 'query' ? schema.getQueryType() : schema.getMutationType();
      const body = this.#selectionSet(root, this.options.depth ?? 3, 2).text;
      const fragments = this.#fragmentsOf(body);
      const used = [body, ...fragments.map(({ text }) => text)].join().match(/(?<=\$)v\d+/g);
      const variables = [...new Set(used)];
      const definitions = variables.map((name) => this.#inputs.definition(name)).join(', ');
      const name = isNamed ? `Op${index}` : '';
      const head = `${kind} ${name}${definitions && `(${definitions})`}`;
      return { kind, name, variables, fragments, text: head === 'query ' ? body : `${head} ${body}` };
    });

    const fragments = [...new Set(operations.flatMap((operation) => operation.fragments))];
    const fragmentTexts = fragments.map(({ name, type, text }) => `fragment ${name} on ${type} ${text}`);
    const query = random.shuffle([...operations.map(({ text }) => text), ...fragmentTexts]).join('\n');
    return operations.map(({ kind, name, variables }) => ({
      kind,
      query,
      operationName: name && (kinds.length > 1 || random.chance(0.5)) ? name : undefined,
      variables: () => this.#inputs.values(variables),
    }));
  }

  #fragmentsOf(text: string): Fragment[] {
    return [...text.matchAll(/\.\.\.F(\d+)/g)].flatMap(([, index]) => {
      const fragment = this.#fragments[Number(index)];
      return [fragment, ...this.#fragmentsOf(fragment.text)];
    });
  }

  #selectionSet(type: GraphQLCompositeType, depth: number, most: number, nesting = 0): Selection {
    const { ordinary } = this.options;
    const texts: string[] = [];
    const fields: SelectedField[] = [];
    for (let left = 1 + this.random.below(most); left > 0; left--) {
      const fragmentShare = (isUnionType(type) ? 0.85 : isAbstractType(type) ? 0.45 : 0.16) / (1 + nesting);
      const isAnchor = Boolean(ordinary) && !texts.length && isObjectType(type);
      const selection =
        !isAnchor && nesting < 3 && this.random.chance(fragmentShare)
          ? this.#fragment(type, depth, nesting + 1)
          : this.#field(type, depth, fields, isAnchor);
      if (haveConflict(fields, selection.fields) || (ordinary && overlap(fields, selection.fields))) continue;
      texts.push(selection.text);
      fields.push(...selection.fields);
    }
    return { text: `{\n${texts.join('\n').replace(/^/gm, '  ')}\n}`, fields };
  }

  #field(
    parent: GraphQLCompositeType,
    depth: number,
    siblings: SelectedField[],
    isAnchor: boolean,
  ): Selection {
    const { random } = this;
    const repeatable = siblings.filter(
      (field) => field.parent === parent && (depth > 0 || isLeaf(field.definition)),
    );
    const earlier = repeatable.length && random.chance(0.2) ? random.pick(repeatable) : undefined;
    const definition = earlier?.definition ?? this.#pickField(parent, depth, isAnchor);
    const aliases = this.options.ordinary ? ORDINARY_ALIASES : ALIASES;
    // A repeated field either merges with the earlier one, or stands beside it under another key.
    const merged = random.chance(0.6) ? earlier : undefined;
    const key = merged?.key ?? (earlier || random.chance(0.15) ? random.pick(aliases) : definition.name);
    const argumentText = merged?.argumentText ?? this.#inputs.arguments(definition);

    const type = getNamedType(definition.type);
    const inner = isCompositeType(type) ? this.#selectionSet(type, depth - 1, 4) : undefined;
    const alias = key === definition.name ? '' : `${key}: `;
    const directives = (isAnchor ? '' : this.#conditions()) + (inner ? '' : this.#customDirective());
    return {
      text: `${alias}${definition.name}${argumentText}${directives}${inner ? ` ${inner.text}` : ''}`,
      fields: [{ key, parent, definition, argumentText, children: inner?.fields ?? [] }],
    };
  }

  #pickField(parent: GraphQLCompositeType, depth: number, isAnchor: boolean): GraphQLField<unknown, unknown> {
    if (isUnionType(parent) || (!isAnchor && this.random.chance(0.06))) return TypeNameMetaFieldDef;
    const fields = this.#favour(Object.values(parent.getFields())).filter(
      (field) => (depth > 0 || isLeaf(field)) && !this.options.omit?.test(`${parent}.${field.name}`),
    );
    return fields.length ? this.random.pick(fields) : TypeNameMetaFieldDef;
  }

  #favour<T extends { name: string }>(items: readonly T[]): readonly T[] {
    const { favouriteFields } = this.options;
    if (!favouriteFields || this.random.chance(0.15)) return items;
    const ranked = items.map((item) => ({ item, rank: hash(item.name) })).sort((a, b) => a.rank - b.rank);
    return ranked.slice(0, favouriteFields).map(({ item }) => item);
  }

  #fragment(parent: GraphQLCompositeType, depth: number, nesting: number): Selection {
    const { random } = this;
    const spread = ({ name, fields }: Fragment) => ({ text: `...${name}${this.#conditions()}`, fields });
    // Only finished fragments are listed, so none can reach itself.
    const reusable = this.#fragments.filter(
      ({ type, fields }) => this.#fits(type, parent) && depthOf(fields) <= depth,
    );
    if (reusable.length && random.chance(0.5)) return spread(random.pick(reusable));

    const type = this.#pickCondition(parent);
    const body = this.#selectionSet(type, depth, 3, nesting);
    if (random.chance(0.45)) {
      this.#fragments.push({ name: `F${this.#fragments.length}`, type, ...body });
      return spread(this.#fragments.at(-1));
    }
    const condition = type === parent && !this.options.ordinary && random.chance(0.5) ? '' : ` on ${type}`;
    return { text: `...${condition}${this.#conditions()} ${body.text}`, fields: body.fields };
  }

  #pickCondition(parent: GraphQLCompositeType): GraphQLCompositeType {
    const { random, schema } = this;
    const members = isObjectType(parent) ? [parent] : schema.getPossibleTypes(parent);
    if (!members.length || random.chance(0.1)) return parent;
    const member = random.pick(members);
    if (random.chance(0.65)) return member;
    const abstractTypes = Object.values(schema.getTypeMap()).filter(isAbstractType);
    const wider = abstractTypes.filter((type) => schema.isSubType(type, member) && this.#fits(type, parent));
    return random.pick([member, ...wider]);
  }

  #fits(condition: GraphQLCompositeType, parent: GraphQLCompositeType): boolean {
    return (this.options.ordinary ? isTypeSubTypeOf : doTypesOverlap)(this.schema, condition, parent);
  }

  #conditions(): string {
    return [GraphQLSkipDirective, GraphQLIncludeDirective]
      .filter(() => this.random.chance(0.06))
      .map((directive) => ` @${directive.name}${this.#inputs.arguments(directive)}`)
      .join('');
  }

  #customDirective(): string {
    const custom = this.schema
      .getDirectives()
      .filter(
        (directive) =>
          !isSpecifiedDirective(directive) && directive.locations.includes(DirectiveLocation.FIELD),
      );
    if (!custom.length || !this.random.chance(0.08)) return '';
    const directive = this.random.pick(custom);
    return ` @${directive.name}${this.#inputs.arguments(directive)}`;
  }
}
