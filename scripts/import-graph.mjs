import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import ts from 'typescript';

/**
 * The imports of every source file under `folders`, by the file's path from `root`. Each has its `specifier`, its
 * `line`, `isTypeOnly`, and the `target` file unless it names a package.
 */
export function readImportGraph(root, folders) {
  const { paths = {} } = JSON.parse(readFileSync(join(root, 'tsconfig.json'), 'utf8')).compilerOptions;
  const targetOf = (file, specifier) => {
    if (Object.hasOwn(paths, specifier)) return posix.normalize(paths[specifier][0]);
    if (!specifier.startsWith('.')) return undefined;
    const path = posix.join(posix.dirname(file), specifier);
    const sources = ['.ts', '.tsx'].map((extension) => path.replace(/\.js$/, extension));
    return sources.find((source) => existsSync(join(root, source))) ?? path;
  };
  return new Map(
    folders
      .flatMap((folder) => sourcesIn(root, folder))
      .map((file) => [
        file,
        importsOf(join(root, file)).map((found) => ({ ...found, target: targetOf(file, found.specifier) })),
      ]),
  );
}

function sourcesIn(root, folder) {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    if (entry.isDirectory())
      return entry.name === 'node_modules' ? [] : sourcesIn(root, `${folder}${entry.name}/`);
    return /\.[cm]?[jt]sx?$/.test(entry.name) ? [folder + entry.name] : [];
  });
}

function importsOf(path) {
  const source = ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest);
  const found = [];
  const add = (name, isTypeOnly) => {
    if (!name || !ts.isStringLiteralLike(name)) return;
    const line = source.getLineAndCharacterOfPosition(name.end).line + 1;
    found.push({ specifier: name.text, line, isTypeOnly });
  };
  const visit = (node) => {
    if (ts.isImportDeclaration(node)) {
      const { isTypeOnly, name, namedBindings } = node.importClause ?? {};
      add(node.moduleSpecifier, isTypeOnly || (!name && areTypes(namedBindings)));
    } else if (ts.isExportDeclaration(node)) {
      add(node.moduleSpecifier, node.isTypeOnly || areTypes(node.exportClause));
    } else if (ts.isImportTypeNode(node)) {
      add(node.argument.literal, true);
    } else if (ts.isCallExpression(node) && ['import', 'require'].includes(node.expression.getText(source))) {
      add(node.arguments[0], false);
    }
    ts.forEachChild(node, visit);
  };
  visit(source);
  return found;
}

function areTypes(names) {
  return names?.elements?.length > 0 && names.elements.every(({ isTypeOnly }) => isTypeOnly);
}
