import '@vscode/codicons/dist/codicon.css';
import '../styles/controls.css';
import '../styles/keys.css';
import './tables.css';
import './panel.css';
import type { FromPanel, ToPanel } from '../../extension/core/trace/view/panel-protocol';
import { Panel } from './panel';

const editor = acquireVsCodeApi();
const post = (message: FromPanel) => editor.postMessage(message);
let panel: Panel | undefined;

function receive(message: ToPanel): void {
  if (message.type === 'picture') {
    panel?.thumbnails.receive(message.key, message.url);
    return;
  }
  editor.setState(message.saved);
  if (panel) panel.update(message.trace);
  else panel = new Panel(message.trace, post);
  if (message.focus) panel.focusOn(message.focus);
  post({ type: 'shown' });
}

window.addEventListener('message', (event: MessageEvent<ToPanel>) => {
  if (event.origin === window.origin) receive(event.data);
});
// The editor focuses the page as a whole, and the keys belong to the timeline.
window.addEventListener('focus', () => {
  if (document.activeElement === document.body) panel?.timeline.focus();
});
post({ type: 'ready' });
