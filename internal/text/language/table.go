package language

import "strings"

const (
	two  = "  "
	four = "    "
)

func likeC(indent, quotes string) Language {
	return Language{Comment: "//", Open: "/*", Close: "*/", Quotes: quotes, Indent: indent, Colon: true}
}

func commands(indent string) Language {
	l := script("#", indent)
	l.SpacedWords = true
	return l
}

func script(comment, indent string) Language {
	return Language{Comment: comment, Quotes: `"'`, Indent: indent}
}

// byName holds extensions, whole file names in lower case, and interpreters after a "!".
var byName = index(map[string]Language{
	".go go.mod go.work": {Comment: "//", Open: "/*", Close: "*/", Quotes: "\"'`", Indent: "\t", Tabs: TabsExpected, Colon: true, FlushCases: true},

	".c .h .cc .cpp .cxx .hh .hpp .hxx .m .mm .ino .cu .glsl .d":            likeC("\t", `"'`),
	".java .cs .kt .kts .swift .groovy .gradle .php .sol jenkinsfile !php":  likeC(four, `"'`),
	".js .mjs .cjs .jsx .ts .mts .cts .tsx .json .jsonc .json5 !node !deno": likeC(two, "\"'`"),
	".dart .scala .proto .scss .less .dot .jsonnet":                         likeC(two, `"'`),
	".rs .zig .v .sv .fs": likeC(four, `"`),

	".py .pyi .pyw .pyx .bzl .bazel .star sconstruct !python": {Comment: "#", Quotes: `"'`, Indent: four, Colon: true, Offside: true},
	".nim":       {Comment: "#", Quotes: `"`, Indent: two, Tabs: TabsForbidden, Colon: true, Offside: true},
	".gd":        {Comment: "#", Quotes: `"'`, Indent: "\t", Colon: true, Offside: true},
	".yaml .yml": {Comment: "#", Quotes: `"'`, Indent: two, Tabs: TabsForbidden, Colon: true},

	"makefile gnumakefile .mk .mak .make !make": {Comment: "#", Quotes: `"'`, Indent: "\t", Tabs: TabsRequired, Colon: true, SpacedWords: true},

	".sh .bash .zsh .ksh .bashrc .zshrc .profile .bash_profile .awk !sh !bash !zsh !dash !ksh !awk": commands("\t"),
	".rb .rake gemfile rakefile .ex .exs .cr .r .tf .hcl .nix .toml .graphql .coffee !ruby":         script("#", two),
	".pl .pm .jl .ps1 .fish .tcl .cmake cmakelists.txt dockerfile containerfile !perl !fish":        commands(four),

	".lua !lua":                           script("--", two),
	".sql":                                {Comment: "--", Open: "/*", Close: "*/", Quotes: `"'`, Indent: two},
	".hs .elm .purs .adb .ads .vhd .vhdl": {Comment: "--", Quotes: `"`, Indent: two},
	".lisp .el .clj .cljs .edn .scm .rkt": {Comment: ";", Quotes: `"`, Indent: two},
	".ini .asm .nasm":                     {Comment: ";", Quotes: `"`},
	".tex .sty .cls .bib":                 {Comment: "%", Indent: two},
	".erl .hrl":                           {Comment: "%", Quotes: `"`, Indent: four},
	".f90 .f95 .f03":                      script("!", two),
	".vim .vimrc":                         {Comment: `"`, Indent: two},
	".vb .vbs":                            {Comment: "'", Quotes: `"`, Indent: four},
	".bat .cmd":                           {Comment: "REM", Quotes: `"`},
	".css":                                {Open: "/*", Close: "*/", Quotes: `"'`, Indent: two},
	".ml .mli .pas":                       {Open: "(*", Close: "*)", Quotes: `"`, Indent: two},

	".html .htm .xhtml .xml .svg .xsl .vue .svelte": {Open: "<!--", Close: "-->", Indent: two},
	".md .markdown": {Open: "<!--", Close: "-->"},
})

func index(groups map[string]Language) map[string]Language {
	all := map[string]Language{}
	for names, l := range groups {
		for name := range strings.FieldsSeq(names) {
			all[name] = l
		}
	}
	return all
}
