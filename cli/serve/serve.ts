/** `serve`. */
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join } from 'node:path';
import { InputError } from '../../src/text/input-error.js';
import type { Arguments } from '../arguments/flags.js';
import { onDisk, packagePath } from '../system/files.js';
import { Exit, print } from '../system/terminal.js';

const HOST = '127.0.0.1';
const DEFAULT_PORT = 8064;
const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.png': 'image/png',
};

/** The playground's files are read once, and a request only ever picks among them: no path reaches the disk. */
export function serve({ port = DEFAULT_PORT }: Arguments<'serve'>): Promise<Exit> {
  const folder = packagePath('dist', 'web');
  const files = new Map(
    onDisk(folder, () => readdirSync(folder)).map((name) => [`/${name}`, readFileSync(join(folder, name))]),
  );
  const server = createServer(({ url = '/', method }, response) => {
    const path = url.replace(/\?.*/s, '').replace(/^\/$/, '/index.html');
    const body = files.get(path);
    if (method !== 'GET' && method !== 'HEAD') response.writeHead(405, { allow: 'GET, HEAD' }).end();
    else if (!body) response.writeHead(404, { 'content-type': 'text/plain' }).end('not found\n');
    else
      response
        .writeHead(200, {
          'content-type': TYPES[extname(path)] ?? 'text/plain; charset=utf-8',
          'x-content-type-options': 'nosniff',
          'cache-control': 'no-cache',
        })
        .end(body);
  });
  return new Promise((resolve, reject) => {
    server.on('error', ({ code }: NodeJS.ErrnoException) => {
      reject(
        new InputError(
          `cannot listen on port ${port}: ${code === 'EADDRINUSE' ? 'it is in use' : code}`,
          'choose another with --port, or --port 0 for any',
        ),
      );
    });
    server.listen(port, HOST, () =>
      print(`The playground is at http://${HOST}:${(server.address() as AddressInfo).port}/ (Ctrl-C stops it)\n`),
    );
    process.on('SIGINT', () => resolve(Exit.Done)).on('SIGTERM', () => resolve(Exit.Done));
  });
}
