import { useEffect, useRef, useState } from 'react';
import { createRoot } from 'react-dom/client';
import type { Client } from 'quellkit/client';
import { QuellProvider, useClient, useMutation, usePagedQuery, useQuery } from 'quellkit/client/react';

const ME = '{ me { id name } }';
const LOG_IN = 'mutation ($name: String!) { logIn(name: $name) }';
const LIKE = 'mutation ($id: ID!) { likeLamp(id: $id) { id likes isLiked } }';
const FEED = `query ($after: String) {
  feed(first: 10, after: $after) { edges { node { id name likes isLiked } } pageInfo { hasNextPage endCursor } }
}`;
const STYLE = `
  body { font: 16px system-ui; margin: 0 auto; max-width: 420px }
  header { position: sticky; top: 0; padding: 12px 0; background: white; border-bottom: 2px solid }
  header, li { display: flex; justify-content: space-between; align-items: center; gap: 12px }
  ul { margin: 0; padding: 0 } li { height: 64px; border-bottom: 1px solid #ddd }
  [role=alert] { position: fixed; bottom: 0; padding: 12px; background: #fdd }`;

/** Who is logged in, as every tab knows it. */
export const caller = {
  session: () => localStorage.getItem('user'),
  headers: () => ({ authorization: localStorage.getItem('token') }),
};

function Account() {
  const client = useClient();
  const { data } = useQuery<any>(ME);
  const [logIn] = useMutation<any>(LOG_IN);
  const [name, setName] = useState('');
  async function enter() {
    const { data } = await logIn({ variables: { name } });
    localStorage.setItem('user', name);
    localStorage.setItem('token', data.logIn);
    await client.clear();
  }
  async function leave() {
    localStorage.clear();
    await client.clear();
  }
  return (
    <header>
      <b id="who">{data ? (data.me?.name ?? 'Guest') : '…'}</b>
      {data?.me ? (
        <button onClick={leave}>Log out</button>
      ) : (
        <span>
          <input aria-label="Name" value={name} onChange={(event) => setName(event.target.value)} />{' '}
          <button onClick={enter}>Log in</button>
        </span>
      )}
    </header>
  );
}

function Row({ lamp: { id, name, likes, isLiked } }: any) {
  const [like] = useMutation(LIKE, { variables: { id } });
  const likeLamp = { __typename: 'Lamp', id, likes: likes + (isLiked ? -1 : 1), isLiked: !isLiked };
  return (
    <li>
      {name}
      <button id={`like${id}`} onClick={() => like({ optimistic: { likeLamp } })}>
        {`${isLiked ? '♥' : '♡'} ${likes}`}
      </button>
    </li>
  );
}

function Feed() {
  const { data, error, hasMore, loadMore } = usePagedQuery<any>(FEED, {
    paging: { path: 'feed', after: 'after' },
  });
  const end = useRef(null);
  const edges = data?.feed.edges ?? [];
  useEffect(() => {
    const observer = new IntersectionObserver(([entry]) => entry.isIntersecting && loadMore());
    observer.observe(end.current);
    return () => observer.disconnect();
  }, [loadMore, edges.length]);
  return (
    <main>
      <ul>
        {edges.map(({ node }) => (
          <Row key={node.id} lamp={node} />
        ))}
      </ul>
      <p ref={end}>{data && !hasMore ? 'That is all.' : 'Loading…'}</p>
      {error && <p role="alert">The shop is out of reach.</p>}
    </main>
  );
}

export function start(client: Client) {
  createRoot(document.getElementById('root')).render(
    <QuellProvider client={client}>
      <style>{STYLE}</style>
      <Account />
      <Feed />
    </QuellProvider>,
  );
}
