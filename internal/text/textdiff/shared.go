package textdiff

import "strings"

// stride is how many bytes are compared at once. Comparing strings is far faster than comparing bytes.
const stride = 256

// SharedStart returns how many bytes two texts share at their start. That may end inside a code point.
func SharedStart(a, b string) (head int) {
	n := min(len(a), len(b))
	for head+stride <= n && a[head:head+stride] == b[head:head+stride] {
		head += stride
	}
	for head < n && a[head] == b[head] {
		head++
	}
	return head
}

// SharedEnd is SharedStart from the other end.
func SharedEnd(a, b string) (tail int) {
	n := min(len(a), len(b))
	for tail+stride <= n && a[len(a)-tail-stride:len(a)-tail] == b[len(b)-tail-stride:len(b)-tail] {
		tail += stride
	}
	for tail < n && a[len(a)-tail-1] == b[len(b)-tail-1] {
		tail++
	}
	return tail
}

// SharedLines returns the bytes of the whole lines that two texts share at their start, and then at their end.
func SharedLines(a, b string) (head, tail int) {
	head = strings.LastIndexByte(a[:SharedStart(a, b)], '\n') + 1
	_, lines, _ := strings.Cut(a[len(a)-SharedEnd(a[head:], b[head:]):], "\n")
	return head, len(lines)
}
