const vscode = require('vscode');

exports.activate = () => void vscode.commands.executeCommand('texscope.runDemo');
