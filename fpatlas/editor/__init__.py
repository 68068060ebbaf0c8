"""fpatlas serve: the atlas on this computer, with the means to change its studies."""
