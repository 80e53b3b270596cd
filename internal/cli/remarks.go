package cli

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// threadJSON is one entry of remarks --json.
type threadJSON struct {
	ID         string       `json:"id"`
	Path       string       `json:"path,omitempty"`
	Line       int          `json:"line"`
	Column     int          `json:"column"`
	Quote      string       `json:"quote"`
	Now        string       `json:"now,omitempty"`
	Gone       bool         `json:"gone,omitempty"`
	ResolvedBy string       `json:"resolvedBy,omitempty"`
	Remarks    []remarkJSON `json:"remarks"`
}

type remarkJSON struct {
	Author      string    `json:"author"`
	Fingerprint string    `json:"fingerprint"`
	Time        time.Time `json:"time"`
	Text        string    `json:"text"`
}

func newRemarksCommand(g *globals) *cobra.Command {
	var asJSON, resolved bool
	cmd := &cobra.Command{
		Use:               "remarks [--room NAME]",
		Short:             "Print a room's remarks",
		Long:              "Print the open threads of remarks as Markdown, by file and line, also while an editor has the room open.",
		Example:           "  esbt-edit remarks --room app > review.md\n  esbt-edit remarks --room app --json",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return g.withSubject(nil, func(s subject) error {
				naming, err := roster.ReadNaming(s.store)
				if err != nil {
					return err
				}
				threads, unread, err := s.folder.Remarks(g.dataDir(), cmp.Or(naming.Shared, s.store.Name()), resolved)
				switch {
				case err != nil:
					return err
				case asJSON:
					err = printJSON(cmd.OutOrStdout(), threadsJSON(threads))
				case len(threads) == 0 && resolved:
					fmt.Fprintln(cmd.ErrOrStderr(), "No thread is resolved.")
				case len(threads) == 0:
					fmt.Fprintln(cmd.ErrOrStderr(), "No thread is open.")
				default:
					_, err = io.WriteString(cmd.OutOrStdout(), threadsMarkdown(threads))
				}
				return cmp.Or(err, unread)
			})
		},
	}
	g.roomOrFolderFlag(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().BoolVar(&resolved, "resolved", false, "print the resolved threads instead")
	return cmd
}

func threadsJSON(threads []session.Located) []threadJSON {
	list := make([]threadJSON, len(threads))
	for i, t := range threads {
		list[i] = threadJSON{t.ID, t.Path, t.Line, t.Column, t.Quote, t.Now, t.Gone, t.ResolvedBy, nil}
		for _, r := range t.Remarks {
			list[i].Remarks = append(list[i].Remarks, remarkJSON{r.Author, r.Fingerprint, r.Time.UTC(), r.Text})
		}
	}
	return list
}

var markdownEscapes = strings.NewReplacer(`\`, `\\`, "*", `\*`, "`", "\\`", "[", `\[`, "]", `\]`, "<", `\<`, "&", `\&`)

// threadsMarkdown indents or quotes every line that a person wrote, so that none can pass for a heading or an author.
func threadsMarkdown(threads []session.Located) string {
	var blocks []string
	inline := func(text string) string { return markdownEscapes.Replace(safetext.Line(text)) }
	prefixed := func(prefix, text string) string {
		return prefix + strings.ReplaceAll(strings.TrimSuffix(safeLines(text), "\n"), "\n", "\n"+prefix)
	}
	for _, t := range threads {
		heading := fmt.Sprintf("## %s:%d", inline(t.Path), t.Line)
		if t.Path == "" {
			heading = fmt.Sprintf("## Line %d", t.Line)
		}
		blocks = append(blocks, heading, prefixed("    ", t.Quote))
		if t.Gone {
			blocks = append(blocks, "That text is gone.")
		} else if t.Now != t.Quote {
			blocks = append(blocks, "It now reads:", prefixed("    ", t.Now))
		}
		for _, r := range t.Remarks {
			text := strings.ReplaceAll(r.Text, "<", `\<`) // HTML could close the quotation
			blocks = append(blocks, "**"+inline(r.Author)+"**, "+localTime(r.Time), prefixed("> ", text))
		}
		if t.ResolvedBy != "" {
			blocks = append(blocks, "Resolved by "+inline(t.ResolvedBy)+".")
		}
	}
	return strings.Join(blocks, "\n\n") + "\n"
}
