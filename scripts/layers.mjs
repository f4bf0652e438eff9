/** In `imports`: the package's entry points, by the names that its users write, such as `quellkit/server`. */
export const ENTRY_POINTS = 'quellkit/*';

/**
 * What each folder may import besides itself. docs/architecture.md shows this table, and a test holds it to it.
 *
 * - `packages`, for code that runs in browsers: the only packages that it may import, besides types of graphql.
 * - `order`: ranks within the folder, lowest first. A rank lists files and folders (`'json.ts'`, `'plan/'`), which may
 *   import from their own rank and from those before it. Every file needs a rank, and the longest name gives it.
 */
export const LAYERS = {
  'core/': {
    imports: [],
    packages: [],
    order: [
      [
        'advice.ts',
        'cache-control.ts',
        'emitter.ts',
        'hints.ts',
        'json.ts',
        'maps.ts',
        'option-checks.ts',
        'pacer.ts',
        'random-id.ts',
        'shared-reads.ts',
        'slices.ts',
        'tags.ts',
      ],
      ['syntax/', 'storage/'],
      ['types/'],
      ['records/', 'invalidation/'],
      ['plan/'],
      ['read/'],
      ['upstream/'],
      ['prune/'],
      ['write/'],
      ['merge/', 'lookups/', 'mutation/'],
      ['engine/'],
      ['snapshot/', 'options/'],
    ],
  },
  'cache/': { imports: ['core/'], packages: [] },
  'testing/': { imports: ['core/'], packages: [] },
  'client/': { imports: ['core/', 'cache/'], packages: ['react'] },
  'server/': { imports: ['core/'] },
  'postgres/': { imports: ['core/', 'server/sources/'] },
  'inspector/': { imports: ['core/', 'server/'] },
  'cli/': { imports: ['core/', 'server/', 'inspector/'] },
  'demo/': { imports: [ENTRY_POINTS] },
  'bench/': { imports: [ENTRY_POINTS, 'server/', 'demo/', '__tests__/support/'] },
  'scripts/': { imports: ['__tests__/support/'] },
};
