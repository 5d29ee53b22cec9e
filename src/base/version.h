#ifndef BARD_BASE_VERSION_H
#define BARD_BASE_VERSION_H

#define BARD_VERSION "0.1.0"

#endif
