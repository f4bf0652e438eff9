export function userOf(req: { headers: { authorization?: string } }) {
  return req.headers.authorization ? { id: req.headers.authorization } : undefined;
}

export const currentToken = () => 'Bearer owner-1';

export const isAdmin = (req: { headers: { authorization?: string } }) => userOf(req)?.id === 'admin';
