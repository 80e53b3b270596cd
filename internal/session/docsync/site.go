// Package docsync decides what happens to one shared document.
package docsync

// The top byte of a site says that it stands for a file's change, not for a person.
const (
	fileSiteTag   = 0xF1
	fileSiteShift = 56
)

// IsFileSite reports whether a site's text came from a file, and was not typed in a room.
func IsFileSite(site uint64) bool { return site>>fileSiteShift == fileSiteTag }
