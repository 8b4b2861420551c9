/** The entry point of Texscope's own child processes. */
import { serveImports } from './importer';
import { serveRenderer } from './renderer';

// Ctrl+C reaches the whole process group; the parent decides when a child ends.
process.on('SIGINT', () => undefined);

if (process.argv[2] === 'renderer') serveRenderer(__dirname);
else serveImports(__dirname);
