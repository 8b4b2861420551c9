/* texscope.h: share a GPU texture with Texscope, or with another process of the same user.
 *
 * One header for C99 and C++, with nothing to link but, off Windows, threads (-pthread). Under a
 * strict -std=c99, include it first. It needs no graphics header: enum fields hold Vulkan's values.
 *
 *   exporter                                     importer
 *   texscope_publish("scene", &texture, &p);     texscope_open("scene", 1000, &texture, &c);
 *   texscope_mutex_open("scene", &m);            texscope_mutex_open("scene", &m);
 *   texscope_mutex_acquire(&m, 0, 1000);         texscope_mutex_acquire(&m, 1, 1000);
 *   ... draw, and wait for the GPU ...           ... read, and wait for the GPU ...
 *   texscope_mutex_release(&m, 1);               texscope_mutex_release(&m, 0);
 *
 * Every call that can fail returns TEXSCOPE_OK or a reason; a timeout is never success.
 *
 * In Texscope's repository this file is assembled from native/header: make changes there.
 *
 * SPDX-License-Identifier: MIT */
#ifndef TEXSCOPE_H
#define TEXSCOPE_H

#if !defined(_WIN32) && !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE
#endif

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _MSC_VER
#pragma warning(push)
#pragma warning(disable : 4996) /* standard C functions that it calls unsafe */
#endif

/* ---- Interface ------------------------------------------------------------------------------ */

#include "interface.h"

/* ---- Implementation: names that end in an underscore may change ----------------------------- */

#include "layouts.h"

#include "results.h"

#include "system.h"

#include "names.h"

#include "descriptor.h"

#ifndef _WIN32

/* ---- Linux and macOS ------------------------------------------------------------------------ */

#include "posix/basics.h"

#include "posix/files.h"

#include "posix/mutex_file.h"

#include "posix/socket.h"

#include "posix/message.h"

#include "posix/exporter.h"

#include "posix/importer.h"

#else

/* ---- Windows -------------------------------------------------------------------------------- */

#include "windows/basics.h"

#include "windows/files.h"

#include "windows/mutex_file.h"

#include "windows/handles.h"

#include "windows/notice.h"

#include "windows/exporter.h"

#include "windows/importer.h"

#endif

/* ---- Every system --------------------------------------------------------------------------- */

#include "trace.h"

#include "publish.h"

#include "mutex.h"

#ifdef _MSC_VER
#pragma warning(pop)
#endif

#endif
