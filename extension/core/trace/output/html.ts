/** A report as one page that needs no other file. Only the drawn timeline needs its script. */
import { toBase64 } from '../../bytes';
import { toTexscopeError } from '../../errors';
import { counted } from '../../text';
import type { SiftedReport } from '../report/ignore';
import { buildChart, describeTime, laneTitle, processTitle } from '../view/chart';
import { describeFrame, handOffsOf } from '../view/hand-offs';
import { type FindingCard, overviewOf, type TextureCard } from '../view/overview';
import { framePicture } from '../view/pictures';
import type { Place } from '../view/place';
import { type FrameFacts, frameKey, type TimelineData, timelineData } from '../view/timeline-data';
import { Markup, markup } from './markup';

/** What the build makes of webview/trace/standalone.ts. */
export interface PageAssets {
  readonly script: string;
  readonly style: string;
}

const PICTURE_SIDE = 512;
/** The drawn timeline has them all. The table is for where scripts may not run, as on many CI servers. */
const MOST_TABLE_ROWS = 2000;

const call = (place: Place | undefined) =>
  place && markup`<code title="${place.file}">${place.where}</code> ${place.call}`;

const paragraphs = (texts: readonly string[]) => texts.map((text) => markup`<p>${text}</p>`);

function findingArticle({ rule, severity, message, count, advice, calls, ignoredBy }: FindingCard) {
  const remarks = [
    severity,
    count > 1 && counted(count, 'time'),
    ignoredBy && `ignored by ${ignoredBy}`,
  ];
  return markup`<article class="finding ${severity} ${ignoredBy && 'ignored'}">
    <h3>${rule} <span class="dim">${remarks.filter(Boolean).join(', ')}</span></h3>
    <p>${message}</p>
    <dl>
      ${advice.map(([label, text]) => markup`<dt>${label}</dt><dd>${text}</dd>`)}
      ${calls.map(({ who, place }) => markup`<dt>Call</dt><dd>${call(place)} in ${who}</dd>`)}
    </dl>
  </article>`;
}

const sidesTable = ({ sides, fields }: TextureCard) => markup`<table class="sides">
  <tr><td></td>${sides.map(
    ({ role, who, place }) =>
      markup`<th scope="col">${role}<div class="dim">${who}</div><div class="dim">${call(place)}</div></th>`,
  )}</tr>
  ${fields.map(
    ({ label, differs, values }) => markup`<tr class="${differs && 'differs'}">
      <th scope="row">${label}${differs && ' ≠'}</th>${values.map((value) => markup`<td>${value}</td>`)}
    </tr>`,
  )}
</table>`;

/** A picture's URL by its frame's key; or why there is none. */
async function picturesOf({ textures }: SiftedReport) {
  const pictures = new Map<string, { url?: string; problem?: string }>();
  for (const texture of textures) {
    for (const frame of texture.frames ?? []) {
      const picture = await framePicture(frame, PICTURE_SIDE).then(
        (url) => ({ url }),
        (error: unknown) => ({ problem: toTexscopeError(error).problem }),
      );
      pictures.set(frameKey(texture, frame), picture);
    }
  }
  return pictures;
}

type Pictures = Awaited<ReturnType<typeof picturesOf>>;

function handOffTable(data: TimelineData, texture: number, pictures: Pictures) {
  const handOffs = handOffsOf(data, texture);
  const figure = (frame: FrameFacts) => {
    const { url, problem } = pictures.get(frame.key) ?? {};
    const title = describeFrame(data, frame);
    return markup`<figure class="${frame.verdict && 'wrong'}">
      ${url && markup`<img data-frame="${frame.key}" alt="${title}" title="${title}" src="${url}">`}
      <figcaption>${problem ?? frame.verdict}</figcaption>
    </figure>`;
  };
  const row = (title: string, stage: 'left' | 'found') =>
    markup`<tr><th scope="row">${title}</th>${handOffs.map((it) => markup`<td>${it[stage].map(figure)}</td>`)}</tr>`;
  return (
    handOffs.length > 0 &&
    markup`<div class="hand-offs"><table>
    <tr><th scope="row">Hand-off</th>${handOffs.map(({ number }) => markup`<th scope="col">${number}</th>`)}</tr>
    ${row('Producer left', 'left')}
    ${row('Consumer found', 'found')}
  </table></div>`
  );
}

function entryTable(data: TimelineData) {
  const { steps } = buildChart(data);
  const left = steps.length - MOST_TABLE_ROWS;
  const rows = steps.slice(0, MOST_TABLE_ROWS).map(({ time, lane, texture, text, place }) => {
    const where = data.lanes[lane];
    const cells = [
      describeTime(time, 0.001),
      where && processTitle(where),
      where && laneTitle(where),
    ];
    return markup`<tr>${[...cells, data.textures[texture]?.label, text, call(place)].map((cell) => markup`<td>${cell}</td>`)}</tr>\n`;
  });
  return markup`<details>
    <summary>${counted(steps.length, 'entry', 'entries')} as a table</summary>
    <table class="entries">
      <tr>${['Time', 'Process', 'Lane', 'Texture', 'What', 'Call'].map((title) => markup`<th scope="col">${title}</th>`)}</tr>
      ${rows}
    </table>
    ${left > 0 && markup`<p>The last ${counted(left, 'entry', 'entries')} are only in the drawn timeline.</p>`}
  </details>`;
}

async function hashSource(text: string): Promise<string> {
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text));
  return `'sha256-${toBase64(new Uint8Array(digest))}'`;
}

export async function htmlOf(report: SiftedReport, assets: PageAssets): Promise<string> {
  const { summary, caveats, findings, textures } = overviewOf(report);
  const data = timelineData(report);
  const pictures = await picturesOf(report);
  const command = report.command?.join(' ');
  // Should anything ever escape being text, it could still neither run nor load.
  const policy = [
    "default-src 'none'",
    'img-src data:',
    `style-src ${await hashSource(assets.style)}`,
    `script-src ${await hashSource(assets.script)}`,
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
  const json = JSON.stringify(data).replaceAll('<', String.raw`\u003c`);
  const faulty = new Set(findings.flatMap((finding) => finding.textures));
  const textureSection = (card: TextureCard, index: number) => {
    const open =
      textures.length === 1 || faulty.has(index) || !!report.textures[index]?.frames?.length;
    return markup`<details class="texture" ${open && 'open'}>
      <summary><h3>${card.label} <span class="dim">${card.shape}</span></h3></summary>
      ${paragraphs(card.frameNotes)}${handOffTable(data, index, pictures)}${sidesTable(card)}${paragraphs(card.notes)}
    </details>`;
  };
  return markup`<!doctype html>
    <html lang="en">
    <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>Texscope: ${summary}</title>
    <style>${new Markup(assets.style)}</style>
    </head>
    <body>
    <h1>${summary}</h1>
    ${command && markup`<p><code>${command}</code></p>`}
    ${caveats.map((text) => markup`<p class="caveat">${text}</p>`)}
    ${findings.length > 0 && markup`<h2>Findings</h2>${findings.map(findingArticle)}`}
    ${data.entries.length > 0 && markup`<h2>Timeline</h2><div id="timeline"></div>${entryTable(data)}`}
    ${textures.length > 0 && markup`<h2>Textures</h2>${textures.map(textureSection)}`}
    <script type="application/json" id="timeline-data">${new Markup(json)}</script>
    <script>${new Markup(assets.script)}</script>
    </body>
    </html>
    `.text;
}
