// Fails on a circle of imports, even of types, and on an import against the layers.
import { fileURLToPath } from 'node:url';
import { findImportFaults } from './import-faults.mjs';
import { LAYERS } from './layers.mjs';

const faults = findImportFaults(fileURLToPath(new URL('..', import.meta.url)), LAYERS);
if (faults.length > 0) {
  console.error(`${faults.join('\n')}\n\nThe layers are in scripts/layers.mjs.`);
  process.exitCode = 1;
}
