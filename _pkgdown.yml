template:
  bootstrap: 5

reference:
  - title: Forecast a panel or a series
    contents:
      - posl
      - online_sl
      - update.posl_fit
      - forecast.posl_fit
      - posl_control
      - posl_ensemble
  - title: Formulas
    contents:
      - lags
      - recent
      - posl_seasons
      - group_mean
  - title: Combine forecasts
    desc: The interface of opera.
    contents:
      - mixture
      - predict.posl_mixture
      - summary.posl_mixture
      - oracle
      - compare_rules
      - loss
      - seriesToBlock
  - title: Combine a table of forecasts
    desc: Many models' forecasts for many subjects, as a forecast hub has them.
    contents:
      - combine_forecasts
      - update.posl_combination
      - fitted.posl_combination
      - risk.posl_combination
      - plot.posl_combination
  - title: Independent rows, and sl3
    contents:
      - super_learner
      - predict.posl_super_learner
      - Lrnr_posl
  - title: Learners
    contents:
      - has_concept("learners")
  - title: Rules
    contents:
      - has_concept("rules")
  - title: Pooling, decay, losses, folds and intervals
    contents:
      - pool_adaptive
      - decay_none
      - loss_square
      - starts_with("cv_")
      - interval_aci
  - title: Read a fit
    contents:
      - fitted.posl_fit
      - summary.posl_fit
      - risk
      - compare_risk
      - term_importance
      - learner_model
      - tidy.posl_fit
      - score_pinball
      - score_mase
      - average_mape
      - tracking_regret
      - plot.posl_fit
      - plot.posl_forecast
      - plot.posl_mixture
      - autoplot.posl_fit
  - title: Production
    contents:
      - retire_subjects
      - posl_partitions
      - posl_conditions
      - posl_limits
  - title: Simulators
    contents:
      - has_concept("simulators")

articles:
  - title: Using posl
    navbar: ~
    contents:
      - posl
      - explain
      - input
      - seasons
      - guard
      - rules
      - quantiles
      - hub
      - outcomes
      - streams
      - production
      - extending
  - title: Coming from another package
    navbar: Coming from
    contents:
      - opera
      - sl3
  - title: Reference
    navbar: Reference
    contents:
      - methods
      - performance
      - papers
