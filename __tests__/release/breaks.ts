import ts from 'typescript';

/** Who makes a value of a type. What the library gives may gain members; what it takes may gain alternatives. */
type Flow = 'gives' | 'takes';
type Break = string | undefined;

const { TypeFlags, ObjectFlags, SymbolFlags, SignatureKind } = ts;
const opposite = (flow: Flow): Flow => (flow === 'gives' ? 'takes' : 'gives');
const under = (place: string, found: Break) => found && `${place}${found}`;
const objectFlagsOf = (type: ts.Type) => (type as ts.ObjectType).objectFlags ?? 0;
const alternativesOf = (type: ts.Type) => (type.isUnion() ? type.types : [type]);
const isOptional = (symbol: ts.Symbol) => Boolean(symbol.flags & SymbolFlags.Optional);

function firstOf<T>(items: readonly T[], find: (item: T, index: number) => Break): Break {
  for (const [index, item] of items.entries()) {
    const found = find(item, index);
    if (found) return found;
  }
}

/**
 * Says what a program that compiled against a released module would miss in the present one.
 *
 * Assignability cannot tell: it lets an option vanish and a method's parameter narrow, and it holds two copies of a
 * class with private fields to be strangers. So the two are walked side by side.
 */
export class Breaks {
  readonly #checker: ts.TypeChecker;
  readonly #compared = new Map<ts.Type, Map<ts.Type, Partial<Record<Flow, Break>>>>();
  /** The types that a value has led to, so that their flow is known. */
  readonly #reached = new Set<ts.Symbol | undefined>();
  /** What exported functions return. As with a class's instances, a program only hands these back. */
  readonly #products = new Set<ts.Symbol | undefined>();

  constructor(checker: ts.TypeChecker) {
    this.#checker = checker;
  }

  /** Takes each module's name, its released symbol and its present one. Gives a line for each broken export. */
  of(modules: readonly (readonly [string, ts.Symbol, ts.Symbol | undefined])[]): string[] {
    const checker = this.#checker;
    const valuesOf = (module: ts.Symbol) => checker.getPropertiesOfType(checker.getTypeOfSymbol(module));
    const typesOf = (module: ts.Symbol) =>
      checker.getExportsOfModule(module).filter((symbol) => this.#target(symbol).flags & SymbolFlags.Type);
    for (const value of modules.flatMap(([, released]) => valuesOf(released))) {
      for (const signature of checker.getTypeOfSymbol(value).getCallSignatures())
        this.#products.add(signature.getReturnType().symbol);
    }
    const each = (list: typeof valuesOf, compare: (old: ts.Symbol, now: ts.Symbol) => Break) =>
      modules.flatMap(([module, released, present]) =>
        list(released).flatMap((old) => {
          const now = present && list(present).find(({ name }) => name === old.name);
          const found = now ? compare(this.#target(old), this.#target(now)) : ' is gone';
          return found ? [`${module}: ${old.name}${found}`] : [];
        }),
      );
    const values = each(valuesOf, (old, now) => this.#symbols(old, now, 'gives'));
    return [...new Set([...values, ...each(typesOf, (old, now) => this.#declared(old, now))])];
  }

  #target(symbol: ts.Symbol) {
    return symbol.flags & SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
  }

  #symbols(old: ts.Symbol, now: ts.Symbol, flow: Flow) {
    return this.#types(this.#checker.getTypeOfSymbol(old), this.#checker.getTypeOfSymbol(now), flow);
  }

  #declared(oldSymbol: ts.Symbol, nowSymbol: ts.Symbol): Break {
    const [old, now] = [oldSymbol, nowSymbol].map((symbol) => this.#checker.getDeclaredTypeOfSymbol(symbol));
    const gives = this.#reached.has(oldSymbol) ? this.#types(old, now, 'gives') : undefined;
    return (
      this.#typeParameters(oldSymbol.declarations![0], nowSymbol.declarations![0]) ??
      // Its name may have passed to another type than the one that the values led to.
      (this.#reached.has(oldSymbol)
        ? gives && this.#types(old, now, 'takes')
        : this.#types(old, now, 'gives'))
    );
  }

  #typeParameters(...declarations: (ts.Declaration | undefined)[]): Break {
    const [old, now] = declarations.map((node) => (node as ts.SignatureDeclaration)?.typeParameters ?? []);
    const needed = (list: typeof old) => list.filter((parameter) => !parameter.default).length;
    if (now.length < old.length) return ' has lost a type parameter';
    if (old.length > 0 && needed(now) > needed(old)) return ' needs another type argument';
  }

  #types(oldGiven: ts.Type, nowGiven: ts.Type, flowGiven: Flow): Break {
    const [old, now] = [this.#concrete(oldGiven), this.#concrete(nowGiven)];
    if (old === now) return undefined;
    this.#reached.add(old.symbol).add(old.aliasSymbol);
    const isProduct =
      this.#isOurs(old) &&
      !old.getCallSignatures().length &&
      old.symbol &&
      (this.#products.has(old.symbol) ||
        (old.symbol.flags & SymbolFlags.Class && !old.getConstructSignatures().length));
    const flow = isProduct ? 'gives' : flowGiven;
    const byNow = this.#compared.get(old) ?? this.#compared.set(old, new Map()).get(old)!;
    const results = byNow.get(now) ?? byNow.set(now, {}).get(now)!;
    if (!(flow in results)) {
      // A type that holds itself is taken for unbroken while it is being compared.
      results[flow] = undefined;
      results[flow] = this.#compare(old, now, flow);
    }
    return results[flow];
  }

  /** A type parameter stands for what it is when a program gives no argument. */
  #concrete(type: ts.Type): ts.Type {
    if (type.flags & TypeFlags.Substitution) return this.#concrete((type as ts.SubstitutionType).baseType);
    if (!(type.flags & TypeFlags.TypeParameter)) return type;
    return this.#concrete(type.getDefault() ?? type.getConstraint() ?? this.#checker.getUnknownType());
  }

  #compare(old: ts.Type, now: ts.Type, flow: Flow): Break {
    const checker = this.#checker;
    const [made, used] = flow === 'gives' ? [now, old] : [old, now];
    const changed = () => ` was ${checker.typeToString(old)} and is ${checker.typeToString(now)}`;
    if (used.flags & (TypeFlags.Void | TypeFlags.Unknown | TypeFlags.Any)) return undefined;
    if (old.flags & now.flags & TypeFlags.IndexedAccess)
      return this.#types(
        (old as ts.IndexedAccessType).objectType,
        (now as ts.IndexedAccessType).objectType,
        flow,
      );

    if (old.isUnion() || now.isUnion()) {
      const [olds, nows] = [alternativesOf(old), alternativesOf(now)];
      const names = olds.filter((type) => type.isStringLiteral());
      // A list of codes or kinds may grow. A program that compares with one that is gone does not compile.
      if (names.some((name) => !checker.isTypeAssignableTo(name, now))) return changed();
      const sources =
        flow === 'takes' ? olds : nows.filter((type) => !(names.length && type.isStringLiteral()));
      return firstOf(sources, (source) => {
        const found =
          flow === 'takes'
            ? nows.map((type) => this.#types(source, type, flow))
            : olds.map((type) => this.#types(type, source, flow));
        return found.every(Boolean)
          ? (found.find((text) => !text!.startsWith(' was')) ?? changed())
          : undefined;
      });
    }

    const [oldReference, nowReference] = [old, now] as ts.TypeReference[];
    const isList = (type: ts.Type) => checker.isArrayType(type);
    const areAlike =
      (objectFlagsOf(old) & ObjectFlags.Reference && oldReference.target === nowReference.target) ||
      (isList(old) && isList(now) && made.symbol.name === 'Array');
    if (areAlike) {
      const nowArguments = checker.getTypeArguments(nowReference);
      return firstOf(checker.getTypeArguments(oldReference), (type, index) =>
        this.#types(type, nowArguments[index] ?? type, flow),
      );
    }
    const isCallable = (type: ts.Type) => type.getCallSignatures().length > 0;
    const areTuples = checker.isTupleType(old) && checker.isTupleType(now);
    if (areTuples) {
      const [olds, nows] = [oldReference, nowReference].map((type) => checker.getTypeArguments(type));
      if (nows.length < olds.length || (flow === 'takes' && nows.length > olds.length)) return changed();
      return firstOf(olds, (type, index) => under(`[${index}]`, this.#types(type, nows[index], flow)));
    }
    if ((this.#isOurs(old) && this.#isOurs(now)) || (isCallable(old) && isCallable(now)))
      return this.#members(old, now, flow) ?? this.#signatures(old, now, flow);
    return checker.isTypeAssignableTo(made, used) ? undefined : changed();
  }

  /** An object type whose members we choose, unlike `Promise` or Express's `Request`. */
  #isOurs(type: ts.Type): boolean {
    if (type.isIntersection()) return type.types.some((part) => this.#isOurs(part));
    if (!(type.flags & TypeFlags.Object)) return false;
    if (objectFlagsOf(type) & ObjectFlags.Mapped) return true;
    const declarations = type.symbol?.declarations ?? [];
    return declarations.some((node) => !node.getSourceFile().fileName.includes('/node_modules/'));
  }

  #members(old: ts.Type, now: ts.Type, flow: Flow): Break {
    const isPublic = ({ name, valueDeclaration: node }: ts.Symbol) =>
      !/^(#|prototype$)/.test(name) &&
      !(node && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier);
    const [olds, nows] = [old, now].map(
      (type) =>
        new Map(type.getProperties().flatMap((member) => (isPublic(member) ? [[member.name, member]] : []))),
    );
    return (
      firstOf([...olds], ([name, member]) =>
        under(`.${name}`, nows.has(name) ? this.#symbols(member, nows.get(name)!, flow) : ' is gone'),
      ) ??
      firstOf(flow === 'takes' ? [...nows] : [], ([name, member]) =>
        !isOptional(member) && (!olds.has(name) || isOptional(olds.get(name)!))
          ? `.${name} is required`
          : undefined,
      ) ??
      firstOf(this.#checker.getIndexInfosOfType(old), ({ keyType, type }) => {
        const kept = this.#checker.getIndexInfosOfType(now).find((info) => info.keyType === keyType);
        return under('[key]', kept ? this.#types(type, kept.type, flow) : ' is gone');
      })
    );
  }

  #signatures(old: ts.Type, now: ts.Type, flow: Flow): Break {
    return firstOf([SignatureKind.Call, SignatureKind.Construct], (kind) =>
      firstOf(this.#checker.getSignaturesOfType(old, kind), (signature, index) => {
        const found = this.#checker
          .getSignaturesOfType(now, kind)
          .map((overload) => this.#signature(signature, overload, flow));
        return found.every(Boolean) ? (found[index] ?? found[0] ?? ' cannot be called') : undefined;
      }),
    );
  }

  #signature(old: ts.Signature, now: ts.Signature, flow: Flow): Break {
    const nodesOf = ({ parameters }: ts.Signature) =>
      parameters.map(({ valueDeclaration }) => valueDeclaration as ts.ParameterDeclaration);
    const hasRest = (signature: ts.Signature) => Boolean(nodesOf(signature).at(-1)?.dotDotDotToken);
    const needed = (signature: ts.Signature) =>
      nodesOf(signature).filter((node) => !node.dotDotDotToken && !this.#checker.isOptionalParameter(node))
        .length;
    if (flow === 'gives' && needed(now) > needed(old)) return ' needs another argument';
    if (!hasRest(now) && (hasRest(old) || now.parameters.length < old.parameters.length))
      return ' has lost a parameter';
    const typeAt = (signature: ts.Signature, index: number) => signature.getTypeParameterAtPosition(index);
    return (
      this.#typeParameters(old.declaration, now.declaration) ??
      firstOf(old.parameters, ({ name }, index) =>
        under(`(${name})`, this.#types(typeAt(old, index), typeAt(now, index), opposite(flow))),
      ) ??
      under('()', this.#types(old.getReturnType(), now.getReturnType(), flow))
    );
  }
}
