"""The commands, a folder or a file each. A folder holds a command's options and its four passes."""
