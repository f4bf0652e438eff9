// Compiled by ../types.test.ts, and never run.
import type { DocumentNode } from 'graphql';
import type { Query, RequestOptions } from 'quellkit/client';
import {
  useClient,
  useLazyQuery,
  useMutation,
  usePagedQuery,
  useQuery,
  useSubscription,
  useSuspenseQuery,
  type Mutate,
  type MutationOptions,
  type QueryOptions,
} from 'quellkit/client/react';

type Typed<Data, Variables> = DocumentNode & { __apiType?: (variables: Variables) => Data };
type Data = { lamp: { id: string; name: string } };
declare const LAMP: Typed<Data, { id: string; room?: string }>;
declare const LAMPS: Typed<Data, { room?: string }>;
declare const RENAME: Typed<Data, { id: string; name: string }>;
declare const id: string | undefined;
declare const passed: QueryOptions<{ id: string }>;
declare const asked: RequestOptions<{ id: string; name: string }>;
declare const untyped: Query;
const variables = { id: '1' };
const paging = { path: 'lamps', after: 'cursor' };

useQuery(LAMP, { variables }).data?.lamp.name.trim();
useQuery(LAMPS).data?.lamp.name.trim();
useQuery(LAMP, { skip: true });
useQuery(LAMP, { skip: !id, variables: id ? { id } : undefined });
useQuery(LAMP, passed);
useQuery(untyped);
useQuery<Data>('{ lamp }');
useQuery<Data, { id: string }>(LAMP, { variables });
useQuery<Data, { id: string }>(LAMP, { skip: true });
useSubscription(LAMP, { variables, onResult: ({ data }) => data?.lamp.name });
useSuspenseQuery(LAMP, { variables }).data.lamp.name.trim();
usePagedQuery(LAMP, { variables, paging }).data?.lamp.name.trim();
void useClient().request(RENAME, asked);

export function useWrapped<D, V>(query: Query<D, V>, options: QueryOptions<V> = {}, more?: QueryOptions<V>) {
  return [useQuery(query, options), useQuery(query, more), useQuery(query, { ...more, ssr: false })];
}
export function useWrappedMutation<D, V>(query: Query<D, V>, options?: MutationOptions<V>): Mutate<D, V> {
  return useMutation(query, options)[0];
}

const [rename] = useMutation(RENAME);
const [renameOne] = useMutation(RENAME, { variables });
const [renameAll] = useMutation(RENAME, { variables: { id: '1', name: 'Arc' } });
void rename({ variables: { id: '1', name: 'Arc' }, optimistic: { lamp: { __typename: 'Lamp', id: '1' } } });
void renameOne({ variables: { name: 'Arc' } }).then(({ data }) => data?.lamp.name.trim());
void renameOne({ variables: { id: '2', name: 'Arc' } });
void renameAll();
void useMutation('mutation { a }')[0]();
void useMutation('mutation { a }', { variables: { a: 1 } })[0]({ variables: { b: 1 } });
void useLazyQuery('{ a }', { variables: { a: 1 } })[0]({ variables: { b: 1 } });
void useMutation<Data>('mutation { a }', { variables: { a: 1 } })[0]({ variables: { b: 1 } });
void useMutation<Data, { id: string; name: string }>(RENAME, { variables })[0]({
  variables: { name: 'Arc' },
});
void useLazyQuery(LAMP)[0]({ variables });
void useLazyQuery(LAMP, { variables })[0]();
export const handedOn: Mutate<Data, { id: string; name: string }>[] = [rename, renameOne, renameAll];

// @ts-expect-error no variables
useQuery(LAMP);
// @ts-expect-error no variables
useQuery(LAMP, {});
// @ts-expect-error no variables
useQuery(LAMP, { ssr: false });
// @ts-expect-error one is missing
useQuery(LAMP, { variables: { room: 'hall' } });
// @ts-expect-error no such option
useQuery(LAMP, { variables, skipped: true });
// @ts-expect-error no variables
useSubscription(LAMP);
// @ts-expect-error no variables
useSuspenseQuery(LAMP);
// @ts-expect-error no variables
usePagedQuery(LAMP, { paging });
// @ts-expect-error no variables
void useLazyQuery(LAMP)[0]();
// @ts-expect-error no variables
void rename();
// @ts-expect-error neither the hook nor the call has `name`
void renameOne({ variables });
// @ts-expect-error a variable of the wrong type
useMutation(RENAME, { variables: { id: 1 } });
// @ts-expect-error a guess of the wrong type
void renameAll({ optimistic: { lamp: { name: 5 } } });
