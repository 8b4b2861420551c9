import '@vscode/codicons/dist/codicon.css';
import './styles/controls.css';
import './styles/layout.css';
import './styles/inspector.css';
import './styles/keys.css';
import { actionsOf } from './actions/all';
import { runKey } from './actions/keys';
import { Connection } from './connection';
import { Model } from './model';
import { Presenter } from './presenter';

const connection = new Connection();
const model = new Model(connection);
const presenter = new Presenter(model, connection);
const focusPicture = () => presenter.stage.canvas.focus({ preventScroll: true });

document.body.dataset.vscodeContext = JSON.stringify({ preventDefaultContextMenuItems: true });
document.addEventListener('keydown', (event) => {
  const typed = event.key === 'Enter' && event.target instanceof HTMLInputElement;
  if (event.key === 'Escape') model.set({ showsKeys: false });
  if (event.key === 'Escape' || typed) focusPicture();
  else runKey(actionsOf(presenter), event);
});
// After a click on a button, Space and Enter should still act on the picture.
document.addEventListener('click', ({ target, detail }) => {
  if (detail > 0 && target instanceof Element && target.closest('button')) focusPicture();
});
document.addEventListener('focusout', () => presenter.invalidate());

connection.start({
  onNews: (news) => model.learn(news),
  onFrame: (packet) => presenter.receive(packet),
});
