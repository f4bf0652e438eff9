import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export type Certificate = ReturnType<typeof makeCertificate>;

/** A self-signed certificate for a name such as `DNS:localhost` or `IP:127.0.0.1`. */
export function makeCertificate(altName: string) {
  const dir = mkdtempSync(join(tmpdir(), 'quellkit-tls-'));
  process.setMaxListeners(process.getMaxListeners() + 1);
  process.on('exit', () => rmSync(dir, { recursive: true, force: true }));
  const request =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=quellkit-test';
  const files = `-keyout key.pem -out cert.pem -addext subjectAltName=${altName}`;
  execFileSync('openssl', `${request} ${files}`.split(' '), { cwd: dir, stdio: 'pipe' });
  return { caFile: join(dir, 'cert.pem'), keyFile: join(dir, 'key.pem') };
}

export function tlsConfig({ caFile, keyFile }: Certificate, port: number) {
  return [
    'port 0',
    `tls-port ${port}`,
    `tls-cert-file ${JSON.stringify(caFile)}`,
    `tls-ca-cert-file ${JSON.stringify(caFile)}`,
    `tls-key-file ${JSON.stringify(keyFile)}`,
    'tls-auth-clients no',
    'tls-replication yes',
    'tls-cluster yes',
  ];
}
