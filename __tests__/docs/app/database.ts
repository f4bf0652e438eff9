export const commits: unknown[] = [];

export async function inTransaction<T>(work: () => Promise<T>): Promise<T> {
  const result = await work();
  commits.push(result);
  return result;
}
