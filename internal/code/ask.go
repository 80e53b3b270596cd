package code

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"go.lsp.dev/protocol"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

const (
	mostSymbols     = 200 // of a search
	mostCompletions = 5000
	longestHover    = 64 << 10
)

// Definition implements session.Code.
func (c *Client) Definition(ctx context.Context, at session.Spot) ([]session.Place, error) {
	result, v, err := ask[protocol.DefinitionResult](ctx, c, at, protocol.MethodTextDocumentDefinition, func(v *view) any {
		return &protocol.DefinitionParams{TextDocumentPositionParams: v.position()}
	})
	if err != nil {
		return nil, err
	}
	var locations []protocol.Location
	switch result := result.(type) {
	case *protocol.Location:
		locations = append(locations, *result)
	case protocol.LocationSlice:
		locations = result
	case protocol.DefinitionLinkSlice:
		for _, link := range result {
			locations = append(locations, protocol.Location{URI: link.TargetURI, Range: link.TargetSelectionRange})
		}
	}
	return v.places(locations)
}

// References implements session.Code.
func (c *Client) References(ctx context.Context, at session.Spot) ([]session.Place, error) {
	locations, v, err := ask[[]protocol.Location](ctx, c, at, protocol.MethodTextDocumentReferences, func(v *view) any {
		return &protocol.ReferenceParams{TextDocumentPositionParams: v.position(), Context: protocol.ReferenceContext{IncludeDeclaration: true}}
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(locations, func(a, b protocol.Location) int {
		return cmp.Or(cmp.Compare(a.URI, b.URI), compare(a.Range.Start, b.Range.Start))
	})
	return v.places(locations)
}

// FileSymbols implements session.Code.
func (c *Client) FileSymbols(ctx context.Context, at session.Spot) (places []session.Place, err error) {
	result, v, err := ask[protocol.DocumentSymbolResult](ctx, c, at, protocol.MethodTextDocumentDocumentSymbol, func(v *view) any {
		return &protocol.DocumentSymbolParams{TextDocument: identify(v.file)}
	})
	var add func(symbols []protocol.DocumentSymbol, outer string)
	add = func(symbols []protocol.DocumentSymbol, outer string) {
		for _, s := range symbols {
			name := oneLine(outer + s.Name)
			if place, ok := v.place(v.file, s.SelectionRange.Start, name); ok {
				places = append(places, place)
			}
			add(s.Children, name+".")
		}
	}
	switch result := result.(type) {
	case protocol.DocumentSymbolSlice:
		add(result, "")
	case protocol.SymbolInformationSlice:
		places = v.symbols(result)
	}
	slices.SortStableFunc(places, func(a, b session.Place) int { return a.Pos - b.Pos })
	return places, err
}

// ProjectSymbols implements session.Code.
func (c *Client) ProjectSymbols(ctx context.Context, at session.Spot, query string) ([]session.Place, error) {
	symbols, v, err := ask[[]protocol.SymbolInformation](ctx, c, at, protocol.MethodWorkspaceSymbol, func(*view) any {
		return &protocol.WorkspaceSymbolParams{Query: query}
	})
	if err != nil {
		return nil, err
	}
	symbols = slices.DeleteFunc(symbols, func(s protocol.SymbolInformation) bool { return c.pathOf(fileOf(s.Location.URI)) == "" })
	return v.symbols(symbols[:min(len(symbols), mostSymbols)]), nil
}

func (v *view) symbols(symbols []protocol.SymbolInformation) (places []session.Place) {
	for _, s := range symbols {
		if place, ok := v.place(fileOf(s.Location.URI), s.Location.Range.Start, oneLine(s.Name)); ok {
			places = append(places, place)
		}
	}
	return places
}

// Hover implements session.Code.
func (c *Client) Hover(ctx context.Context, at session.Spot) (string, error) {
	hover, _, err := ask[protocol.Hover](ctx, c, at, protocol.MethodTextDocumentHover, func(v *view) any {
		return &protocol.HoverParams{TextDocumentPositionParams: v.position()}
	})
	if err != nil {
		return "", err
	}
	var parts protocol.MarkedStringSlice
	switch contents := hover.Contents.(type) {
	case *protocol.MarkupContent:
		parts = append(parts, protocol.String(contents.Value))
	case protocol.MarkedStringSlice:
		parts = contents
	case protocol.MarkedString: //nolint:staticcheck // servers still send it
		parts = append(parts, contents)
	}
	var shown strings.Builder
	for _, part := range parts {
		words, _ := part.(protocol.String)
		if code, ok := part.(*protocol.MarkedStringWithLanguage); ok { //nolint:staticcheck // likewise
			words = protocol.String(code.Value)
		}
		for line := range strings.Lines(string(words[:min(len(words), longestHover)])) {
			if !strings.HasPrefix(line, "```") && shown.Len() < longestHover {
				shown.WriteString(strings.TrimRight(line, " \r\n") + "\n")
			}
		}
	}
	return strings.TrimSpace(shown.String()), nil
}

// Signature implements session.Code.
func (c *Client) Signature(ctx context.Context, at session.Spot) (session.Signature, error) {
	help, _, err := ask[protocol.SignatureHelp](ctx, c, at, protocol.MethodTextDocumentSignatureHelp, func(v *view) any {
		return &protocol.SignatureHelpParams{TextDocumentPositionParams: v.position()}
	})
	if err != nil || len(help.Signatures) == 0 {
		return session.Signature{}, err
	}
	chosen := help.Signatures[0]
	if n := help.ActiveSignature; n != nil && int64(*n) < int64(len(help.Signatures)) {
		chosen = help.Signatures[*n]
	}
	active, own := chosen.ActiveParameter.Get()
	if !own {
		active, _ = help.ActiveParameter.Get()
	}
	label := chosen.Label[:min(len(chosen.Label), longestHover)]
	from, to := 0, strings.IndexByte(label, '(')+1
	for i := 0; i < len(chosen.Parameters) && int64(i) <= int64(active); i++ {
		switch name := chosen.Parameters[i].Label.(type) {
		case protocol.String:
			if offset := strings.Index(label[to:], string(name)); offset >= 0 {
				from, to = to+offset, to+offset+len(name)
			}
		case protocol.ParameterInformationLabelTuple:
			from, to = offsetOfUnit(label, name[0]), offsetOfUnit(label, max(name[0], name[1]))
		}
	}
	if int64(active) >= int64(len(chosen.Parameters)) {
		from, to = 0, 0
	}
	return session.Signature{Text: label, From: from, To: to}, nil
}

// Complete implements session.Code.
func (c *Client) Complete(ctx context.Context, at session.Spot, trigger string) (all session.Completions, err error) {
	result, v, err := ask[protocol.CompletionResult](ctx, c, at, protocol.MethodTextDocumentCompletion, func(v *view) any {
		why := protocol.CompletionContext{TriggerKind: protocol.CompletionTriggerKindInvoked}
		if trigger != "" {
			why = protocol.CompletionContext{TriggerKind: protocol.CompletionTriggerKindTriggerCharacter, TriggerCharacter: &trigger}
		}
		return &protocol.CompletionParams{TextDocumentPositionParams: v.position(), Context: why}
	})
	if err != nil {
		return all, err
	}
	items, _ := result.(protocol.CompletionItemSlice)
	if list, ok := result.(*protocol.CompletionList); ok {
		items, all.Incomplete = list.Items, list.IsIncomplete
	}
	order := make([]*protocol.CompletionItem, len(items))
	for i := range items {
		order[i] = &items[i]
	}
	slices.SortStableFunc(order, func(a, b *protocol.CompletionItem) int {
		return cmp.Compare(or(a.SortText, a.Label), or(b.SortText, b.Label))
	})
	var t *text
	all.Draft, t = v.draft(v.file)
	if t == nil {
		return all, errOutsideRoom
	}
	for _, item := range order[:min(len(order), mostCompletions)] {
		all.Items = append(all.Items, v.completion(t, item))
	}
	all.Incomplete = all.Incomplete || len(all.Items) == mostCompletions
	return all, nil
}

func or(value protocol.Optional[string], otherwise string) string {
	given, _ := value.Get()
	return cmp.Or(given, otherwise)
}

func (v *view) completion(t *text, item *protocol.CompletionItem) session.Completion {
	offered := session.Completion{Label: oneLine(item.Label), Filter: or(item.FilterText, item.Label), From: -1, Text: or(item.InsertText, item.Label)}
	switch edit := item.TextEdit.(type) {
	case *protocol.TextEdit:
		offered.From, offered.Text = t.find(edit.Range.Start).pos, edit.NewText
	case *protocol.InsertReplaceEdit:
		offered.From, offered.Text = t.find(edit.Insert.Start).pos, edit.NewText
	}
	offered.Text = strings.ToValidUTF8(strings.ReplaceAll(offered.Text, "\r\n", "\n"), "\uFFFD")
	offered.Detail = oneLine(or(item.Detail, ""))
	options := v.abilities.CompletionProvider
	resolves := options != nil && options.ResolveProvider != nil && *options.ResolveProvider
	if len(item.AdditionalTextEdits) > 0 || resolves {
		offered.Also = func(ctx context.Context) ([]textdiff.Edit, error) { return v.besides(ctx, t, item) }
	}
	return offered
}

// besides returns a completion's further edits. Some servers work them out only when asked, and for the text
// that they have by then: those are taken only if all before them is still as it was.
func (v *view) besides(ctx context.Context, t *text, item *protocol.CompletionItem) ([]textdiff.Edit, error) {
	given := item.AdditionalTextEdits
	if len(given) == 0 {
		v.mu.Lock()
		d, sent := v.server.documents[v.file], v.server.call(protocol.MethodCompletionItemResolve, item)
		now := t
		if d != nil {
			now = d.last()
		}
		v.mu.Unlock()
		whole, _ := await[protocol.CompletionItem](ctx, sent, v.patience) // the completion stands without them
		for _, e := range whole.AdditionalTextEdits {
			if !strings.HasPrefix(now.content, t.content[:t.find(e.Range.End).offset]) {
				return nil, nil
			}
		}
		given = whole.AdditionalTextEdits
	}
	edits, err := t.edits(given)
	return edits, v.failure(err)
}
