import { Component, memo, StrictMode, Suspense, useEffect } from 'react';
import {
  QuellProvider,
  useLazyQuery,
  useMutation,
  useQuery,
  useSubscription,
  useSuspenseQuery,
} from '../../../client/react/index.js';

export const NAME = 'query ($id: ID!) { lamp(id: $id) { name } }';
export const RENAME = 'mutation ($id: ID!, $name: String!) { renameLamp(id: $id, name: $name) { name } }';

/** Every render's text, by the component's label; the hooks' last results; and the events that `onResult` got. */
export const renders: Record<string, string[]> = {};
export const hooks: Record<string, any> = {};
export const events: string[] = [];

function show(label: string, state: any, hook = state) {
  const { data, errors, error, loading, ended } = state;
  const values = JSON.stringify(data)?.match(/(?<=:")[^"]*/g) ?? [];
  const text =
    [...values, errors?.[0].message, error?.code ?? error?.name, loading && 'loading', ended && 'ended']
      .filter(Boolean)
      .join(' ') || 'idle';
  (renders[label] ??= []).push(text);
  hooks[label] = hook;
  return <p id={label}>{text}</p>;
}

export function Lamp({ id, label = 'lamp', ...options }: any) {
  return show(label, useQuery(NAME, { variables: { id }, ...options }));
}

export function Ask({ query, label = 'ask', ...options }: any) {
  return show(label, useQuery(query, options));
}

const Row = memo(({ lamp }: any) => show(`row${lamp.id}`, { data: { name: lamp.name } }));

export function List() {
  const { data } = useQuery<any>('{ lamps { id name } }');
  return data?.lamps.map((lamp) => <Row key={lamp.id} lamp={lamp} />) ?? null;
}

export function Rename({ id }: any) {
  const [mutate, state] = useMutation(RENAME, { variables: { id } });
  return (
    <>
      <button onClick={() => mutate({ variables: { name: 'Neo' } })}>Rename</button>
      {show('rename', state, { ...state, mutate })}
    </>
  );
}

export function Feed({ id, prefix = '', ...options }: any) {
  const onResult = ({ data }) => events.push(prefix + data?.renamed.name);
  const query = 'subscription ($id: ID!) { renamed(id: $id) { name } }';
  return show('feed', useSubscription(query, { variables: { id }, onResult, ...options }));
}

export function Lazy() {
  const [run, state] = useLazyQuery(NAME);
  return show('lazy', state, { ...state, run });
}

class Boundary extends Component<any> {
  state = { error: undefined };
  static getDerivedStateFromError = (error) => ({ error });
  render() {
    const retry = () => this.setState({ error: undefined });
    return this.state.error ? show('caught', this.state, { retry }) : this.props.children;
  }
}

function Suspending({ query = NAME, id, label = 'lamp' }: any) {
  return show(label, useSuspenseQuery(query, { variables: { id } }));
}

export function Waiting(props: any) {
  return (
    <Boundary>
      <Suspense fallback={<i id="fallback">waiting</i>}>
        <Suspending {...props} />
      </Suspense>
    </Boundary>
  );
}

const COMPONENTS = { Lamp, Ask, List, Rename, Feed, Lazy, Waiting };

/** `parts` lists components by name, each with its props. */
function App({ client, parts, onCommit }: any) {
  useEffect(() => void onCommit?.());
  return (
    <QuellProvider client={client}>
      {parts.map(([name, props], index) => {
        const Part = COMPONENTS[name];
        return <Part key={index} {...props} />;
      })}
    </QuellProvider>
  );
}

export function app({ strict, ...props }: any) {
  return strict ? (
    <StrictMode>
      <App {...props} />
    </StrictMode>
  ) : (
    <App {...props} />
  );
}
