package docsync

import "github.com/esbt-edit/esbt-edit/internal/session/docsync/filesite"

// IsFileSite reports whether a site's text came from a file, and was not typed in a room.
func IsFileSite(site uint64) bool { return filesite.Is(site) }
