//go:build linux

package main

import (
	"fmt"
	"strings"
	"sync"
)

// marker is the line above the one that is typed on.
const marker = "// Type below."

// source is a Go file of about the size that its label says.
type source struct {
	label      string
	startEvery int // rounds of starts, to save time on a large file
	generate   func() (text string, line int)
}

func newSource(label string, size, startEvery int) *source {
	return &source{label, startEvery, sync.OnceValues(func() (string, int) { return generate(size) })}
}

// generate returns the text and the number of the empty line under the marker, in its middle.
func generate(size int) (text string, line int) {
	var code strings.Builder
	code.WriteString("package sample\n\n")
	for n := 0; code.Len() < size; n++ {
		if line == 0 && code.Len() >= size/2 {
			code.WriteString(marker + "\n")
			line = strings.Count(code.String(), "\n") + 1
			code.WriteString("\n\n")
		}
		fmt.Fprintf(&code, `// sum%[1]d adds up the values that pass its limit.
func sum%[1]d(values []int) (total int, err error) {
	for i, value := range values {
		if value < %[1]d {
			return 0, fmt.Errorf("value %%d is too small", i)
		}
		total += value
	}
	return total, nil
}

`, n)
	}
	return code.String(), line
}
