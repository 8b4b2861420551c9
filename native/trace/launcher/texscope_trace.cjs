// Node runs this first in a traced debug launch on Windows.
try {
  process.dlopen({ exports: {} }, require('node:path').join(__dirname, 'texscope_trace.dll'));
} catch {
  // Node objects that the tracer is no addon, but by then it has started, and it stays loaded.
}
