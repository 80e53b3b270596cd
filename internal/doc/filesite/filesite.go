// Package filesite tells the sites of files' changes from those of people.
package filesite

import (
	"crypto/rand"
	"encoding/binary"
)

// The top byte of a site says that it stands for a file's change.
const (
	tag   = 0xF1
	shift = 56

	// First and Last bound the sites of files.
	First uint64 = tag << shift
	Last  uint64 = First | (1<<shift - 1)
)

// Is reports whether a site's text came from a file, and was not typed in a room.
func Is(site uint64) bool { return site>>shift == tag }

// FromHash makes a file's site of a hash's first bytes.
func FromHash(sum []byte) uint64 { return First | binary.BigEndian.Uint64(sum)>>8 }

// Beside returns a file's site that is as private as a typist's.
func Beside(typist uint64) uint64 { return First | (typist^typist>>shift)&(Last-First) }

// ForTyping draws a site that is not a file's.
func ForTyping() uint64 {
	for {
		var drawn [8]byte
		_, _ = rand.Read(drawn[:]) // it never fails
		if site := binary.BigEndian.Uint64(drawn[:]); site != 0 && !Is(site) {
			return site
		}
	}
}
