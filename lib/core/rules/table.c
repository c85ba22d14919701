/* Every decoder. The command, the blocks and the Monte Carlo runner all learn of them here. */
#include "rules/rule.h"

extern const dfrc_rule dfrc_joint, dfrc_disjoint, dfrc_source_only, dfrc_tag_only,
    dfrc_non_iterative, dfrc_iterative, dfrc_relaxed, dfrc_exhaustive, dfrc_asce, dfrc_r_asce,
    dfrc_tracking, dfrc_learning, dfrc_multi_tag, dfrc_perfect_csi, dfrc_known_support;

static const dfrc_rule *const RULES[] = {
    &dfrc_joint,     &dfrc_disjoint,    &dfrc_source_only,   &dfrc_tag_only, &dfrc_non_iterative,
    &dfrc_iterative, &dfrc_relaxed,     &dfrc_exhaustive,    &dfrc_asce,     &dfrc_r_asce,
    &dfrc_tracking,  &dfrc_perfect_csi, &dfrc_known_support, &dfrc_learning, &dfrc_multi_tag,
};

const dfrc_decoder_kind *dfrc_decoder_kind_at(int index) {
    return index >= 0 && index < COUNT_OF(RULES) ? &RULES[index]->kind : NULL;
}

const char *dfrc_decoder_default_name(const dfrc_link *link) {
    if (has_several_tags(link))
        return dfrc_multi_tag.kind.name;
    return (link->spec.scheme == DFRC_PILOT_FREE ? &dfrc_joint : &dfrc_iterative)->kind.name;
}

static const dfrc_rule *list_choices(unsigned traits, dfrc_error *error) {
    for (int i = 0, listed = 0; i < COUNT_OF(RULES); i++)
        if ((RULES[i]->kind.traits & traits) == traits)
            dfrc_append_error(error, "%s %s", listed++ ? "," : "; use one of", RULES[i]->kind.name);
    return NULL;
}

const dfrc_rule *dfrc_rule_named(const char *name) {
    for (int i = 0; i < COUNT_OF(RULES); i++)
        if (strcmp(name, RULES[i]->kind.name) == 0)
            return RULES[i];
    return NULL;
}

const dfrc_rule *dfrc_rule_find(const dfrc_link *link, const char *name, dfrc_penalty penalty,
                                dfrc_error *error) {
    const bool aided = link->spec.scheme == DFRC_PILOT_AIDED;
    const unsigned scheme = aided ? DFRC_FITS_PILOT_AIDED : DFRC_FITS_PILOT_FREE,
                   fits = scheme | (has_several_tags(link) ? DFRC_TAKES_TAGS : 0);
    const dfrc_rule *rule = dfrc_rule_named(name);
    if (!rule) {
        dfrc_set_error(error, "there is no decoder '%.40s'", name);
        return list_choices(fits, error);
    }
    if (!(rule->kind.traits & scheme)) {
        dfrc_set_error(error, "decoder '%s' does not fit a pilot-%s link", name,
                       aided ? "aided" : "free");
        return list_choices(fits, error);
    }
    if ((rule->kind.traits & fits) != fits) {
        dfrc_set_error(error, "decoder '%s' takes one tag, and this link has %d", name,
                       link->senders - DFRC_TAG);
        return list_choices(fits | DFRC_GIVES_TAG, error);
    }
    if (penalty == DFRC_L1 && !(rule->kind.traits & DFRC_TAKES_L1)) {
        if (has_several_tags(link)) {
            dfrc_set_error(error, "no decoder of several tags has an l1 form; use the penalty l2");
            return NULL;
        }
        dfrc_set_error(error, "decoder '%s' has no l1 form", name);
        return list_choices(fits | DFRC_TAKES_L1, error);
    }
    return rule;
}
