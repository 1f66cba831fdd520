/** A Redis server of the benchmark's own, on a free port of the loopback interface. It stores nothing on disk. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { createInterface } from 'node:readline';
import onExit from 'signal-exit';

export const HOST = '127.0.0.1';

export const hasRedis = (): boolean => spawnSync('redis-server', ['--version']).status === 0;

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, HOST);
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

export async function withRedis(use: (port: number) => Promise<void>): Promise<void> {
  const port = await freePort();
  const flags = ['--bind', HOST, '--port', `${port}`, '--save', '', '--appendonly', 'no'];
  const server = spawn('redis-server', flags, { stdio: ['ignore', 'pipe', 'inherit'] });
  onExit(() => void server.kill());
  try {
    const said: string[] = [];
    for await (const line of createInterface(server.stdout)) {
      if (line.includes('Ready to accept connections')) return await use(port);
      said.push(line);
    }
    throw new Error(`redis-server did not start:\n${said.join('\n')}`);
  } finally {
    server.kill();
  }
}
