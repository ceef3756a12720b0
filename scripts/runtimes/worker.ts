// A worker for workerd. A request for /<name> runs that case, and one for / lists the names.
import type { Cases } from './cases.js';

export const workerFor = (offered: Cases) => ({
  async fetch({ url }: Request): Promise<Response> {
    const name = decodeURIComponent(new URL(url).pathname.slice(1));
    if (!name) return Response.json(Object.keys(offered));
    try {
      await offered[name]!();
      return new Response('finished');
    } catch (error) {
      return new Response(String(error), { status: 500 });
    }
  },
});
