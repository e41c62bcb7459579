import { once } from "node:events";
import { AddressInfo, Server, Socket } from "node:net";

export const LOOPBACK = "127.0.0.1";

export interface Running {
  port: number;
  stop(): Promise<void>;
}

/** Puts a server on a free loopback port. Stopping it drops its connections. */
export async function listen(server: Server): Promise<Running> {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  await once(server.listen(0, LOOPBACK), "listening");
  return {
    port: (server.address() as AddressInfo).port,
    async stop() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
