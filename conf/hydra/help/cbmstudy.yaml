app_name: cbmstudy
header: "cbmstudy finds the cheapest maintenance policy for a wind farm, how sure that is, and what to replace today."
footer: "Hydra's own flags: cbmstudy --hydra-help"
template: |
  ${hydra.help.header}

  Usage: cbmstudy [-m] [--config-dir DIR] [GROUP=OPTION ...] [KEY=VALUE ...]

    cbmstudy                                             optimize d1 and d2 for the five-turbine farm
    cbmstudy --config-dir my_conf farm=my_farm           the same for my_conf/farm/my_farm.yaml
    cbmstudy farm=onshore policy=planner                 plan an example farm with a crane; also farm=offshore
    cbmstudy optimizer=none policy.d1=0.2 policy.d2=1e-6 evaluate one point
    cbmstudy policy=constant_interval evaluator=numerical
    cbmstudy model=compare                               rank all policies
    cbmstudy model=plan model.data=export.xlsx           a budget and today's orders, from work orders
    cbmstudy model=weibull model.data=gearboxes.xlsx     fit lives, from a table of them or from work orders
    cbmstudy model=decide model.data=today.csv model.result=RUN
                                                         make today's work order from a study's folder
    cbmstudy -m farm.visit_cost=35000,50000,65000        sweep; add hydra/launcher=joblib to use all cores
    cbmstudy study.name=north                            make a study resumable
    cbmstudy model=weibull --help                        show the keys of other options
    cbmstudy plugins                                     list what is installed
    cbmstudy examples                                    copy the tutorial's files to this folder
    cbmstudy ui [FOLDER]                                 browse the studies in MLflow
    cbmstudy upload FOLDER                               send saved runs to MLflow

  Groups and their options (presets are added as +experiment=NAME):

  $APP_CONFIG_GROUPS
  Keys, with their present values. A policy's variable that is null is searched; one that is given is held.

  $CONFIG
  ${hydra.help.footer}
