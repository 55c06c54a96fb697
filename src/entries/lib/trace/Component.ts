export * from '../../../compat/component';
