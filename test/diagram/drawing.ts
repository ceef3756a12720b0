// What the real tools make of a diagram, read back from their output in one form.
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { chromium, type Browser, type Page } from 'playwright-core';
import { toDot, toMermaid } from 'stepchart/diagram';
import { afterAll, beforeAll, expect } from 'vitest';
import { describeWith } from '../support/services.js';

export const TIMEOUT = 120_000;

interface Rectangle {
  left: number;
  right: number;
  top: number;
  bottom: number;
}

export interface Drawing {
  nodes: (Rectangle & { id: string; lines: string[]; fill: string })[];
  edges: { from: string; to: string; lines: string[]; dashed: boolean }[];
  boxes: Rectangle[];
}

type Draw = (...args: Parameters<typeof toDot>) => Promise<Drawing>;

function readGraphviz(dot: string, source: string): Drawing {
  // An error or a warning would land in front of the JSON.
  const output = execFileSync('sh', ['-c', '"$0" -Tjson 2>&1', dot], { input: source });
  const { objects, edges } = JSON.parse(output.toString());
  const linesOf = ({ _ldraw_ = [] }) => _ldraw_.filter(({ op }) => op === 'T').map((t) => t.text);
  const boxes = objects.filter(({ bb }) => bb).map(({ bb }) => bb.split(',').map(Number));
  return {
    nodes: objects.slice(boxes.length).map((node) => {
      const [x, y] = node.pos.split(',').map(Number);
      const [dx, dy] = [node.width * 36, node.height * 36];
      const place = { left: x - dx, right: x + dx, top: -y - dy, bottom: -y + dy };
      return { id: node.name, lines: linesOf(node), fill: node.fillcolor, ...place };
    }),
    edges: edges
      .filter(({ style }) => style !== 'invis')
      .map((edge) => ({
        from: objects[edge.dir === 'back' ? edge.head : edge.tail].name,
        to: objects[edge.dir === 'back' ? edge.tail : edge.head].name,
        lines: linesOf(edge),
        dashed: edge.style === 'dashed',
      })),
    boxes: boxes.map(([left, low, right, high]) => ({ left, right, top: -high, bottom: -low })),
  };
}

/** Runs in the page. The loosest security level leaves the escaping all to us. */
async function readMermaid(source: string) {
  const { mermaid } = globalThis as never;
  mermaid.initialize({ securityLevel: 'loose', flowchart: { useMaxWidth: false } });
  document.body.innerHTML = (await mermaid.render('drawn', source)).svg;
  const all = (selector: string) => [...document.querySelectorAll<HTMLElement>(selector)];
  const linesOf = (label: Element | null) =>
    [...(label?.querySelector('p')?.childNodes ?? [])]
      .map(({ nodeName, textContent }) => (nodeName === 'BR' ? '\n' : textContent))
      .join('')
      .match(/.+/g) ?? [];
  const placeOf = (element: Element) => element.getBoundingClientRect().toJSON();
  return {
    nodes: all('g.node').map((node) => ({
      id: /n\d+/.exec(node.id)?.[0],
      lines: linesOf(node),
      fill: getComputedStyle(node.querySelector('rect, polygon, path, circle')).fill,
      ...placeOf(node),
    })),
    edges: all('path.flowchart-link:not(.edge-thickness-invisible)').map(
      ({ dataset: { id }, classList }) => ({
        from: id.split('_')[1],
        to: id.split('_')[2],
        lines: linesOf(document.querySelector(`.edgeLabel [data-id="${id}"]`)),
        dashed: classList.contains('edge-pattern-dotted'),
      }),
    ),
    boxes: all('g.cluster > rect').map(placeOf),
    markup: all('foreignObject *:not(div, span, p, b, small, br, wbr), a').map((e) => e.outerHTML),
  };
}

/** Declares a suite twice: for `toDot` through Graphviz, and for `toMermaid` through Mermaid. */
export function describeDrawn(title: string, suite: (draw: Draw) => void): void {
  describeWith('Graphviz', `${title}, by Graphviz`, (dot) => {
    suite(async (...args) => readGraphviz(dot, toDot(...args)));
  });

  describeWith('Chromium', `${title}, by Mermaid`, (executablePath) => {
    let browser: Browser;
    let page: Page;

    beforeAll(async () => {
      const chromiumSandbox = process.getuid?.() !== 0;
      browser = await chromium.launch({ executablePath, chromiumSandbox });
      page = await browser.newPage({ offline: true });
      const path = createRequire(import.meta.url).resolve('mermaid/dist/mermaid.min.js');
      await page.addScriptTag({ path });
    }, TIMEOUT);

    afterAll(() => browser?.close(), TIMEOUT);

    suite(async (...args) => {
      const { markup, ...drawing } = await page.evaluate(readMermaid, toMermaid(...args));
      expect(markup).toEqual([]);
      return drawing;
    });
  });
}

export function nodeNamed({ nodes }: Drawing, name: string): Drawing['nodes'][number] {
  const found = nodes.filter(({ lines }) => lines[0] === name);
  expect(found, `the nodes named ${name}`).toHaveLength(1);
  return found[0];
}

/** Each edge as `from -label-> to`, with `..` for dashes and `•` for a junction, sorted. */
export function arrows({ nodes, edges }: Drawing): string[] {
  const nameOf = (id: string) => nodes.find((node) => node.id === id)?.lines[0] ?? '•';
  return edges
    .map(({ from, to, lines, dashed }) => {
      const stroke = dashed ? '..' : '-';
      const label = lines.length > 0 ? stroke + lines.join(' ') : '';
      return `${nameOf(from)} ${label}${stroke}> ${nameOf(to)}`;
    })
    .sort();
}
