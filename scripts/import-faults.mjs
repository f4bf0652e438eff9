import { readImportGraph } from './import-graph.mjs';
import { ENTRY_POINTS } from './layers.mjs';

/** A line for each import circle under `root`, and for each import against `layers`. */
export function findImportFaults(root, layers) {
  const graph = readImportGraph(root, Object.keys(layers));
  return [
    ...Object.entries(layers).flatMap(([folder, layer]) => layerFaults(graph, folder, layer)),
    ...circlesOf(graph).map((files) => `A circle of imports: ${files.join(' → ')}`),
  ];
}

const matches = (pattern, text) =>
  /[/*]$/.test(pattern) ? text.startsWith(pattern.replace('*', '')) : text === pattern;

function layerFaults(graph, folder, { imports, packages, order = [] }) {
  const files = [...graph.keys()].filter((file) => file.startsWith(folder));
  const parts = order
    .flatMap((names, rank) => names.map((name) => ({ path: folder + name, rank })))
    .sort((a, b) => b.path.length - a.path.length);
  const partOf = (file) => parts.find(({ path }) => matches(path, file));

  function faultOf(file, { specifier, target, isTypeOnly }) {
    if (target === undefined) {
      if (!packages || packages.some((name) => matches(name, specifier))) return undefined;
      if (isTypeOnly && /^graphql(\/|$)/.test(specifier)) return undefined;
      return `${folder} runs in browsers, and may import only ${[...packages, 'types of graphql'].join(' and ')}`;
    }
    if (matches(ENTRY_POINTS, specifier))
      return imports.includes(ENTRY_POINTS) ? undefined : `${folder} may not import the entry points`;
    if (target.startsWith(folder)) {
      const [from, to] = [partOf(file), partOf(target)];
      return from?.rank < to?.rank ? `${from.path} lies beneath ${to.path}` : undefined;
    }
    if (imports.some((name) => matches(name, target))) return undefined;
    return `${folder} may import only ${[folder, ...imports].join(', ')}`;
  }

  return [
    ...parts
      .filter(({ path }) => !files.some((file) => matches(path, file)))
      .map(({ path }) => `${path} has a rank, but holds no source`),
    ...files.filter((file) => parts.length > 0 && !partOf(file)).map((file) => `${file} has no rank`),
    ...files.flatMap((file) =>
      graph.get(file).flatMap((found) => {
        const fault = faultOf(file, found);
        return fault ? [`${file}:${found.line} imports ${found.specifier}, but ${fault}`] : [];
      }),
    ),
  ];
}

/** One circle for each import that leads back to a file on the way to it. Without those imports, none is left. */
function circlesOf(graph) {
  const circles = [];
  const seen = new Set();
  const visit = (file, way) => {
    if (way.includes(file)) circles.push([...way.slice(way.indexOf(file)), file]);
    if (seen.has(file) || !graph.has(file)) return;
    seen.add(file);
    for (const next of new Set(graph.get(file).map(({ target }) => target))) visit(next, [...way, file]);
  };
  for (const file of graph.keys()) visit(file, []);
  return circles;
}
