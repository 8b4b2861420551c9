const vscode = require('vscode');

exports.activate = () =>
  vscode.commands.registerCommand('crowd.create', async () => {
    const texscope = vscode.extensions.getExtension('texscope.texscope').exports;
    for (let i = 1; i <= 1000; i++) {
      await texscope.create({ name: `crowd-${i}`, width: 4, height: 4, pattern: 'gradient' });
    }
  });
