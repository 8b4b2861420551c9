/** Draws the timeline in the page that "--html" writes. All else in that page is plain markup. */
import '../styles/controls.css';
import '../styles/keys.css';
import './tables.css';
import './standalone.css';
import type { TimelineData } from '../../extension/core/trace/view/timeline-data';
import { Timeline } from './timeline';

const element = document.getElementById('timeline');
const json = document.getElementById('timeline-data')?.textContent;
const images = new Map(
  [...document.querySelectorAll<HTMLImageElement>('img[data-frame]')].map((image) => [
    image.dataset.frame,
    image,
  ]),
);

if (element && json) {
  const timeline = new Timeline(element, JSON.parse(json) as TimelineData, {
    wheelZooms: false,
    pictures(key) {
      const image = images.get(key);
      return image?.naturalWidth ? image : undefined;
    },
    openFrame: ({ key }) => images.get(key)?.scrollIntoView({ block: 'center', inline: 'center' }),
  });
  timeline.draw();
  window.addEventListener('load', () => timeline.invalidate());
}
