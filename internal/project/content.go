package project

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/bits"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
)

// MaxBinary is the size of the largest file that is shared although it is no text.
const MaxBinary = 16 << 20

// Content is the bytes of a file, with what the Machine needs to know of them.
type Content struct {
	Raw, Packed []byte // either will do for the store
	Hash        Hash
	Text        Hash // of the decoded text; zero if they cannot be read as one
	Binary      bool // as a new file. It may have a Text even so, for a room that an earlier release stored
	Size        int64
	Chars       int  // or the bytes of a binary
	valid       bool // as a text, whatever the room takes it for
}

// HashOf names some bytes.
func HashOf(raw []byte) Hash { return sha256.Sum256(raw) }

// Describe does the slow part of taking in a file, outside a Step.
func Describe(raw []byte) (Content, error) {
	c := Content{Raw: raw, Hash: sha256.Sum256(raw), Size: int64(len(raw)), Chars: len(raw)}
	plain := utf8.Valid(raw) && bytes.IndexByte(raw, 0) < 0 && bytes.IndexByte(raw, '\r') < 0 && !bytes.HasPrefix(raw, []byte("\uFEFF"))
	if plain {
		c.Text, c.Chars, c.valid = c.Hash, countChars(raw), true
		return c, nil
	}
	file, err := textfile.Decode("", raw, "")
	c.valid = err == nil && !file.OnlyAsReleased()
	c.Binary = !c.valid
	if err == nil {
		c.Text, c.Chars = sha256.Sum256([]byte(file.Text)), utf8.RuneCountInString(file.Text)
	} else if len(raw) > MaxBinary {
		return c, fmt.Errorf("it is binary, and larger than %d MiB", MaxBinary>>20)
	}
	return c, nil
}

// unguessed leaves out a text that only an earlier release would have seen in the bytes.
func (c Content) unguessed() Content {
	if c.Binary {
		c.Text = Hash{}
	}
	return c
}

func (c Content) readsAsText() bool { return c.Text != Hash{} }

// suits reports whether the bytes can be a new version of a binary, or of a text.
func (c Content) suits(binary bool) bool { return binary && c.Binary || !binary && c.readsAsText() }

// countChars counts valid UTF-8 eight bytes at a time, by leaving out the bytes that continue a character.
func countChars(raw []byte) int {
	chars := len(raw)
	for ; len(raw) >= 8; raw = raw[8:] {
		word := binary.LittleEndian.Uint64(raw)
		chars -= bits.OnesCount64(word &^ (word << 1) & 0x8080808080808080)
	}
	for _, b := range raw {
		if !utf8.RuneStart(b) {
			chars--
		}
	}
	return chars
}

// Part says whether a file is a beginning of the bytes that it was to have, and how it came to be.
type Part int

// The kinds of Part.
const (
	NoPart    Part = iota
	Torn           // as by a power cut, which ends it with a block or with zeros
	Shortened      // by whole lines, as by a person
)

// PartOf compares what was found with the whole.
func PartOf(found, whole []byte) Part {
	const block = 512
	switch {
	case len(found) > len(whole), !bytes.HasPrefix(whole, bytes.TrimRight(found, "\x00")):
		return NoPart
	case len(found)%block == 0, len(found) == len(whole), found[len(found)-1] == 0:
		return Torn
	case found[len(found)-1] == '\n', whole[len(found)] == '\n', whole[len(found)] == '\r':
		return Shortened
	}
	return Torn
}
