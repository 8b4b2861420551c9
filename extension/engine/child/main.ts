/** The entry point of Texscope's own child processes and threads. */
import { isMainThread } from 'node:worker_threads';
import { serveImageJob } from '../files/image-jobs';
import { serveImports } from './importer';
import { serveRenderer } from './renderer';

if (isMainThread) {
  // Ctrl+C reaches the whole process group; the parent decides when a child ends.
  process.on('SIGINT', () => undefined);
  if (process.argv[2] === 'renderer') serveRenderer(__dirname);
  else serveImports(__dirname);
} else serveImageJob();
