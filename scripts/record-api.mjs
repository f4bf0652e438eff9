// Prints the declarations of every entry point as one file, for __tests__/release/fixtures/.
// Usage: node scripts/record-api.mjs FOLDER, where FOLDER is a built package. It defaults to this one.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';

const root = resolve(process.argv[2] ?? '.');
const { exports, version } = JSON.parse(readFileSync(resolve(root, 'package.json'), 'utf8'));
const entries = Object.entries(exports)
  .filter(([, forms]) => forms.import)
  .map(([name, forms]) => [name.slice(2).replaceAll('/', '_'), resolve(root, forms.import.types)]);
const program = ts.createProgram(
  entries.map(([, path]) => path),
  { module: ts.ModuleKind.NodeNext },
);
const checker = program.getTypeChecker();

const names = new Map();
const imports = [];
const declarations = [];
const isOurs = (node) => node.getSourceFile().fileName.startsWith(resolve(root, 'dist'));
const statementOf = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node);

/** The name in the record of something that a module declares or imports. It is recorded when first named. */
function nameOf(symbol) {
  const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  if (names.has(target)) return names.get(target);
  let name = symbol.name;
  while ([...names.values()].includes(name)) name += '_';
  names.set(target, name);
  if (target.declarations.every(isOurs)) {
    for (const node of target.declarations) declarations.push(textOf(statementOf(node)));
  } else {
    const [specifier] = symbol.declarations;
    const from = ts.findAncestor(specifier, ts.isImportDeclaration).moduleSpecifier.text;
    imports.push(
      `import type { ${(specifier.propertyName ?? specifier.name).text} as ${name} } from '${from}';`,
    );
  }
  return name;
}

function textOf(statement) {
  const rename = (context) =>
    function visit(node) {
      if (ts.isImportTypeNode(node) && node.argument.literal.text.startsWith('.'))
        return ts.factory.createTypeReferenceNode(visit(node.qualifier), node.typeArguments?.map(visit));
      const symbol = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
      const [first] = symbol?.declarations ?? [];
      const isOfModule =
        first && isOurs(first) && (ts.isImportSpecifier(first) || ts.isSourceFile(statementOf(first).parent));
      return isOfModule
        ? ts.factory.createIdentifier(nameOf(symbol))
        : ts.visitEachChild(node, visit, context);
    };
  const [renamed] = ts.transform(statement, [rename]).transformed;
  return ts
    .createPrinter({ removeComments: true })
    .printNode(ts.EmitHint.Unspecified, renamed, statement.getSourceFile())
    .replace(/^export /, '');
}

const namespaces = entries.map(([entry, path]) => {
  const module = checker.getSymbolAtLocation(program.getSourceFile(path));
  const values = new Set(
    checker.getPropertiesOfType(checker.getTypeOfSymbol(module)).map(({ name }) => name),
  );
  const lines = checker
    .getExportsOfModule(module)
    .map(
      (symbol) =>
        `    export ${values.has(symbol.name) ? '' : 'type '}{ ${nameOf(symbol)} as ${symbol.name} };`,
    );
  return `export declare namespace ${entry} {\n${lines.join('\n')}\n}`;
});

const heading = `// The API of ${version}, by scripts/record-api.mjs. A namespace is an entry point, with "_" for "/".`;
console.log(
  [heading, ...imports.sort(), ...namespaces, ...declarations, 'export {};']
    .join('\n')
    .replace(/\{ (\w+) as \1 \}/g, '{ $1 }'),
);
