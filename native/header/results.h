static inline const char* texscope_describe(texscope_result result) {
  switch (result) {
    case TEXSCOPE_OK:
      return "Success.";
    case TEXSCOPE_TIMEOUT:
      return "The wait timed out. Check the key, and that the other program is not paused.";
    case TEXSCOPE_ABANDONED:
      return "The holder of the keyed mutex died. Recreate the texture and its mutex.";
    case TEXSCOPE_MISUSE:
      return "The keyed mutex was acquired twice, or released without being held.";
    case TEXSCOPE_NOT_FOUND:
      return "Nothing is published under that name. Check that the exporter is running.";
    case TEXSCOPE_NAME_IN_USE:
      return "A running program has published that name. Choose another.";
    case TEXSCOPE_BAD_NAME:
      return "A name is up to 48 letters, digits, dots, dashes and underscores, and its socket's "
             "path at most 103 bytes. Shorten the name, or set TEXSCOPE_RUNTIME_DIR.";
    case TEXSCOPE_DENIED:
      return "The socket or its directory is not private to this user. Run both programs as one "
             "user, or set TEXSCOPE_RUNTIME_DIR to a directory of your own with mode 700.";
    case TEXSCOPE_BAD_DATA:
      return "That is not a Texscope socket or mutex. Check the path.";
    case TEXSCOPE_FULL:
      return "The keyed mutex already has 64 participants. Close one.";
    default:
      return strerror(errno);
  }
}
