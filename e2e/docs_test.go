//go:build unix

package e2e

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/cli"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^ *```(\\w*)\n(.*?)^ *```")
	continued   = regexp.MustCompile(` *\\\n *`)
	codeSpan    = regexp.MustCompile("`([^`]+)`")
	// Our name where a shell would take it for a command, up to the command's end or a comment.
	ourCommand = regexp.MustCompile(`(?m)(?:^ *(?:\w+=\S+ +)*|[$|;&] +|ExecStart=)(?:\S*bin/|\./)?esbt-edit(?: (.*?))?(?: [|>;&#].*| {2}.*)?$`)
	shellWord  = regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)
	goPackage  = regexp.MustCompile(`\bgo (?:run|test|build|install)\b.*? \./([\w/-]+)`)
	link       = regexp.MustCompile(`\]\(([^)\s]+)\)|(?:src|href)="([^"]+)"`)
	heading    = regexp.MustCompile(`(?m)^#+ +(.*)$`)
	notInSlug  = regexp.MustCompile(`[^\pL\pN _-]`)
)

// codeIn returns a page's blocks and spans of code. Blocks marked "text" hold output and drawings.
func codeIn(page string) (code []string) {
	for _, block := range fencedBlock.FindAllStringSubmatch(page, -1) {
		if block[1] != "text" {
			code = append(code, continued.ReplaceAllString(block[2], " "))
		}
	}
	for _, span := range codeSpan.FindAllStringSubmatch(fencedBlock.ReplaceAllString(page, ""), -1) {
		code = append(code, strings.ReplaceAll(span[1], "\n", " "))
	}
	return code
}

// checkCommandLine holds documented arguments to the real commands and flags.
func checkCommandLine(line string) error {
	words := shellWord.FindAllString(strings.NewReplacer("[", "", "]", "", "...", "").Replace(line), -1)
	c := parseCall(words)
	if c.err != nil {
		return c.err
	}
	args := c.cmd.Flags().Args()
	if c.cmd.HasParent() {
		if len(args) == 0 {
			return nil // prose may name a command without its arguments
		}
		return c.cmd.ValidateArgs(args)
	}
	// The editor would open a mistyped command as a file.
	if i := slices.IndexFunc(args, regexp.MustCompile(`^[a-z]+$`).MatchString); i >= 0 {
		return fmt.Errorf("%q is no command", args[i])
	}
	return nil
}

func TestCheckCommandLineCatchesMistakes(t *testing.T) {
	for _, page := range []string{
		"`esbt-edit --rom x`", "`esbt-edit srve --room x`", "`esbt-edit cat --open`",
		"```sh\nESBT_SECRET=s esbt-edit serve --room x a b # two files\n```",
		"```ini\nExecStart=/usr/bin/esbt-edit serve --room x \\\n    --secrt s\n```",
	} {
		match := ourCommand.FindStringSubmatch(codeIn(page)[0])
		if match == nil || checkCommandLine(match[1]) == nil {
			t.Errorf("%q passes", page)
		}
	}
}

func TestDocumentedCommandsExist(t *testing.T) {
	shown := map[string]bool{}
	for _, path := range repositoryFiles(t, ".md") {
		for _, code := range codeIn(contentOf("../" + path)) {
			for _, match := range ourCommand.FindAllStringSubmatch(code, -1) {
				shown[parseCall(strings.Fields(match[1])).cmd.Name()] = true
				if err := checkCommandLine(match[1]); err != nil {
					t.Errorf("%s: %s: %v", path, match[0], err)
				}
			}
			for _, match := range goPackage.FindAllStringSubmatch(code, -1) {
				if _, err := os.Stat("../" + match[1]); err != nil {
					t.Errorf("%s: %s: %v", path, match[0], err)
				}
			}
		}
	}
	for _, cmd := range cli.NewRoot().Commands() {
		if !shown[cmd.Name()] {
			t.Errorf("no page shows %s", cmd.CommandPath())
		}
	}
}

func TestExamplesInHelpAreValid(t *testing.T) {
	for commands := []*cobra.Command{cli.NewRoot()}; len(commands) > 0; commands = append(commands[1:], commands[0].Commands()...) {
		for _, match := range ourCommand.FindAllStringSubmatch(commands[0].Example, -1) {
			if err := checkCommandLine(match[1]); err != nil {
				t.Errorf("%s: %v", match[0], err)
			}
		}
	}
}

func TestRelativeLinksResolve(t *testing.T) {
	for _, path := range repositoryFiles(t, ".md") {
		prose := codeSpan.ReplaceAllString(fencedBlock.ReplaceAllString(contentOf("../"+path), ""), "")
		for _, match := range link.FindAllStringSubmatch(prose, -1) {
			if err := checkLink("../"+path, match[1]+match[2]); err != nil {
				t.Errorf("%s: %s: %v", path, match[0], err)
			}
		}
	}
}

func checkLink(page, target string) error {
	if strings.Contains(target, ":") {
		return nil
	}
	file, anchor, _ := strings.Cut(target, "#")
	if file != "" {
		page = filepath.Join(filepath.Dir(page), file)
	}
	if _, err := os.Stat(page); err != nil || anchor == "" {
		return err
	}
	for _, title := range heading.FindAllStringSubmatch(contentOf(page), -1) {
		if strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-") == anchor {
			return nil
		}
	}
	return errors.New("no such heading")
}
