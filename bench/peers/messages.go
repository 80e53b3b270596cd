package main

import (
	"encoding/binary"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
)

// The parts of a message, as docs/internals/algorithm.md describes its encoding.
const (
	partHeader = iota
	partSite
	partText
	partPath
	partDeleted
	partColumns
	partCount
)

const flagColumns, flagOneRun = 1, 4

// A messageTable has a row for each part, and a column for each trace.
type messageTable figures.Table

func newMessageTable() messageTable {
	return messageTable{
		{"Bytes of the mean message"}, {"Format, flags and counts"}, {"The site"}, {"Text"}, {"The path"}, {"Deleted IDs"},
		{"Large edits, compressed"},
	}
}

func (t messageTable) add(trace string, messages [][]byte) {
	var sums [partCount]int
	for _, message := range messages {
		for part, size := range parts(message) {
			sums[part] += size
		}
	}
	t[0] = append(t[0], trace)
	for part, sum := range sums {
		t[1+part] = append(t[1+part], figures.Number(float64(sum)/float64(len(messages))))
	}
}

// parts divides a message of one site.
func parts(message []byte) (sizes [partCount]int) {
	flags, rest := message[1], message[2:]
	number := func() int {
		n, width := binary.Uvarint(rest)
		rest = rest[width:]
		return int(n)
	}
	sizes[partSite] = 8 * number()
	rest = rest[sizes[partSite]:]
	runs, ranges, text := 1, 0, 0
	if flags&flagOneRun == 0 {
		runs, ranges = number(), number()
	}
	if runs > 0 {
		_, text = number(), number()
	}
	sizes[partHeader] = len(message) - len(rest) - sizes[partSite]
	if flags&flagColumns != 0 {
		sizes[partColumns] = len(rest)
		return sizes
	}
	// The ranges come last, as two numbers each, and only a number's last byte is below 0x80.
	end := len(rest)
	for range 2 * ranges {
		for end--; end > 0 && rest[end-1] >= 0x80; {
			end--
		}
	}
	sizes[partText], sizes[partPath], sizes[partDeleted] = text, end-text, len(rest)-end
	return sizes
}
