// Package language knows how the text of each kind of file is written: its
// comments, its strings, its blocks and its usual indentation.
package language

import (
	"path"
	"strings"
)

// Language is the habits of one kind of file. The zero Language is plain text.
type Language struct {
	Comment     string // starts a comment that ends with the line
	Open, Close string // enclose a comment
	Quotes      string // each of these encloses a string
	Indent      string // the usual level of indentation; "" if there is none
	Tabs        Tabs
	Colon       bool // a colon at the end of a line opens a block
	Offside     bool // a block ends where its indentation does
	SpacedWords bool // a space parts one argument of a command from the next
	FlushCases  bool // the cases of a switch stand under the switch itself
}

// Tabs is what a language thinks of indenting with tabs.
type Tabs int

// The opinions.
const (
	TabsAllowed   Tabs = iota
	TabsExpected       // its formatter writes them, so spaces are most likely inside a string
	TabsRequired       // spaces are a syntax error
	TabsForbidden      // tabs are
)

// Of returns the language of a file by its name or, failing that, by a first line like "#!/bin/sh".
// The name is only compared, so it may come from anyone.
func Of(name, firstLine string) Language {
	name = strings.ToLower(name[strings.LastIndexAny(name, `/\`)+1:])
	stem, _, _ := strings.Cut(name, ".")
	keys := []string{name, path.Ext(name)}
	if stem == "makefile" || stem == "dockerfile" { // as in Makefile.am
		keys = append(keys, stem)
	}
	for _, key := range append(keys, "!"+Interpreter(firstLine)) {
		if l, ok := byName[key]; ok {
			return l
		}
	}
	return Language{}
}

// Interpreter turns "#!/usr/bin/env python3" into "python", and any other line into "".
func Interpreter(line string) string {
	command, ok := strings.CutPrefix(line, "#!")
	if !ok {
		return ""
	}
	for word := range strings.FieldsSeq(command) {
		if program := path.Base(word); program != "env" && program[0] != '-' {
			return strings.TrimRight(program, "0123456789.")
		}
	}
	return ""
}
